//! What is wrong with a key or its value, in a user's words.

/// A message quotes no more of a value than this many characters.
const LONGEST_QUOTE: usize = 60;

/// Says that `word` is not one of `choices`, and which one was probably meant.
pub fn not_one_of(kind: &str, word: &str, choices: &[&str]) -> String {
    let lower = word.to_lowercase();
    let likeness = |choice: &str| strsim::jaro_winkler(&lower, &choice.to_lowercase());
    let hint = choices
        .iter()
        .filter(|choice| likeness(choice) > 0.75)
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
        .map_or_else(String::new, |near| format!(" Did you mean `{near}`?"));
    format!("unknown {kind} `{}`.{hint} The choices are: {}", shortened(word), choices.join(", "))
}

fn shortened(text: &str) -> String {
    text.char_indices()
        .nth(LONGEST_QUOTE)
        .map_or_else(|| text.into(), |(end, _)| format!("{}...", &text[..end]))
}

/// Rewords a message of Serde's.
pub fn plain_words(message: &str) -> String {
    for (start, kind) in [("unknown field `", "key"), ("unknown variant `", "choice")] {
        if let Some((word, choices)) =
            message.strip_prefix(start).and_then(|rest| rest.rsplit_once("`, expected"))
        {
            return unknown(kind, word, &choices.split('`').skip(1).step_by(2).collect::<Vec<_>>());
        }
    }
    let (found, expected) = message.rsplit_once(", expected ").unwrap_or((message, ""));
    if let Some(length) = found.strip_prefix("invalid length ") {
        return match expected.strip_prefix("an array of length ") {
            Some(wanted) => format!("needs a list of {wanted}, and this one has {length}"),
            None => format!("the list cannot have {length} entries"),
        };
    }
    match ["invalid type: ", "invalid value: "].iter().find_map(|start| found.strip_prefix(start)) {
        Some(found) => mismatch(found, expected),
        None => message.replace("missing field", "needs the key"),
    }
}

fn unknown(kind: &str, word: &str, choices: &[&str]) -> String {
    if kind == "key" && word.starts_with(|c: char| c.is_ascii_digit()) {
        return "a comma ends a value, so this became a key. Write a number with a decimal point and no \
             comma"
            .into();
    }
    if word.contains(':') {
        return format!("`{}` needs a space after its colon", shortened(word));
    }
    // Of `Goss` and `goss`, one is enough.
    let is_alias =
        |choice: &str| choices.iter().any(|other| *other != choice && *other == choice.to_lowercase());
    not_one_of(kind, word, &choices.iter().copied().filter(|choice| !is_alias(choice)).collect::<Vec<_>>())
}

fn mismatch(found: &str, expected: &str) -> String {
    let expected = match expected {
        "f64" if found.contains(',') => "a number, with a decimal point and no comma",
        "f64" => "a number",
        "usize" | "u64" | "u32" | "u8" => "a whole number that is not negative",
        "a boolean" => "true or false",
        "a sequence" if found == "map" => "a list, with `- ` before each entry",
        "a sequence" => "a list",
        _ if expected.starts_with("struct") => "a map of keys",
        _ => expected,
    };
    let found = match found.strip_prefix("string ") {
        Some(text) if expected == "a map of keys" && text.contains(':') => {
            format!("the text {}. A colon needs a space after it", shortened(text))
        }
        Some(text) => format!("the text {}", shortened(text)),
        None => match found {
            "sequence" => "a list",
            "map" => "a map",
            "null" | "unit variant" => "nothing",
            _ => found.trim_start_matches("floating point ").trim_start_matches("integer "),
        }
        .into(),
    };
    format!("expected {expected}, and found {found}")
}
