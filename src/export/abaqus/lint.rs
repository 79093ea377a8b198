//! Checks a material block that a template has made.

/// Refuses what a solver would misread, and tells whether the block is a user material.
pub fn lint_block(lines: &[&str]) -> std::result::Result<bool, String> {
    let lines: Vec<String> = lines.iter().map(|line| line.to_uppercase().replace(' ', "")).collect();
    if let Some(line) = lines.iter().find(|line| !line.is_ascii() || line.len() > 256) {
        return Err(format!("a line is longer than 256 characters or not ASCII: {line}"));
    }
    let lines: Vec<&str> = lines.iter().map(String::as_str).filter(|line| !line.starts_with("**")).collect();
    if !lines.first().is_some_and(|line| line.starts_with('*')) {
        return Err("the block must start with a keyword, such as *DEPVAR".into());
    }
    let mut has_user_material = false;
    for card in lines.chunk_by(|_, next| !next.starts_with('*')) {
        let rows: Vec<Vec<&str>> =
            card[1..].iter().map(|row| row.trim_end_matches(',').split(',').collect()).collect();
        if let Some(long) =
            rows.iter().flatten().find(|field| field.len() > 20 && field.parse::<f64>().is_ok())
        {
            return Err(format!("{long} is longer than the 20 characters that solvers read"));
        }
        match card[0].split(',').next() {
            Some(keyword @ ("*MATERIAL" | "*SOLIDSECTION" | "*ORIENTATION")) => {
                return Err(format!("leave out {keyword}, which is written for you"));
            }
            Some("*USERMATERIAL") => has_user_material = true,
            _ => continue,
        }
        let stated = card[0]
            .split(',')
            .find_map(|option| option.strip_prefix("CONSTANTS=")?.parse::<usize>().ok())
            .unwrap_or(0);
        let expected = (0..stated.min(1 << 20)).step_by(8).map(|first| (stated - first).min(8));
        if !rows.iter().map(Vec::len).eq(expected) {
            return Err(format!(
                "CONSTANTS={stated} needs that many numbers, eight to each line but the last; the \
                     filter `constants` does that"
            ));
        }
    }
    Ok(has_user_material)
}
