//! Numbers as text, and long files formatted on all threads while they stream out.

use std::io::{self, Write};
use std::ops::Range;

use rayon::prelude::*;

/// A text buffer.
pub trait Text {
    fn text(&mut self, text: &str) -> &mut Self;
    fn integer(&mut self, value: impl itoa::Integer) -> &mut Self;
    /// The shortest text that reads back as the same number.
    fn exact(&mut self, value: f64) -> &mut Self;
    /// At most 20 characters, since solvers cut a longer number short, some of them silently.
    fn real(&mut self, value: f64) -> &mut Self;
}

impl Text for Vec<u8> {
    #[inline]
    fn text(&mut self, text: &str) -> &mut Self {
        self.extend_from_slice(text.as_bytes());
        self
    }

    #[inline]
    fn integer(&mut self, value: impl itoa::Integer) -> &mut Self {
        self.text(itoa::Buffer::new().format(value))
    }

    #[inline]
    fn exact(&mut self, value: f64) -> &mut Self {
        self.text(zmij::Buffer::new().format(value + 0.0))
    }

    #[inline]
    fn real(&mut self, value: f64) -> &mut Self {
        let mut buffer = zmij::Buffer::new();
        let shortest = buffer.format(value + 0.0);
        match shortest.split_once('e') {
            None if shortest.len() <= 20 => self.text(shortest),
            Some((digits, exponent)) if digits.len() <= 2 => self.text(digits).text(".0e").text(exponent),
            _ if shortest.len() <= 20 => self.text(shortest),
            _ if value.abs() < 1e-99 => self.text("0.0"),
            _ => self.text(&format!("{value:.13e}")),
        }
    }
}

/// [`Text::real`] as a string.
pub fn real(value: f64) -> String {
    String::from_utf8_lossy(Vec::new().real(value)).into_owned()
}

/// Writes items `0..count` in order, `per_chunk` at a time, formatting the next chunks while
/// the last are written. Memory does not grow with `count`.
pub fn stream(
    out: &mut (impl Write + Send),
    count: usize,
    per_chunk: usize,
    format: impl Fn(Range<usize>, &mut Vec<u8>) -> io::Result<()> + Sync,
) -> io::Result<()> {
    let batch = (4 * rayon::current_num_threads()).min(count.div_ceil(per_chunk)).max(1);
    let (mut ready, mut next) = (vec![Vec::new(); batch], vec![Vec::new(); batch]);
    for first in (0..count + batch * per_chunk).step_by(batch * per_chunk) {
        let fill = |(chunk, buffer): (usize, &mut Vec<u8>)| {
            // On the stack, so that threads do not share the cache line of its length.
            let mut text = std::mem::take(buffer);
            text.clear();
            let start = first + chunk * per_chunk;
            let result =
                if start < count { format(start..count.min(start + per_chunk), &mut text) } else { Ok(()) };
            *buffer = text;
            result
        };
        let (written, formatted) = rayon::join(
            || ready.iter().try_for_each(|buffer| out.write_all(buffer)),
            || next.par_iter_mut().enumerate().with_max_len(1).try_for_each(fill),
        );
        written.and(formatted)?;
        std::mem::swap(&mut ready, &mut next);
    }
    Ok(())
}

/// [`stream`], for items that are formatted one by one and cannot fail.
pub fn stream_each(
    out: &mut (impl Write + Send),
    count: usize,
    per_chunk: usize,
    format: impl Fn(usize, &mut Vec<u8>) + Sync,
) -> io::Result<()> {
    stream(out, count, per_chunk, |items, text| {
        items.for_each(|item| format(item, text));
        Ok(())
    })
}

/// Reals, eight to a line, as a deck takes them.
pub fn add_constants(text: &mut Vec<u8>, values: &[f64]) {
    for line in values.chunks(8) {
        line.iter().for_each(|&value| {
            text.real(value).text(",");
        });
        text.pop();
        text.text("\n");
    }
}

/// No data line of a deck may hold more entries.
pub const PER_LINE: usize = 16;

/// Of nodes or elements that count from 0, as a deck numbers them.
pub fn add_numbers(text: &mut Vec<u8>, members: &[u32]) {
    for line in members.chunks(PER_LINE) {
        line.iter().for_each(|member| {
            text.integer(member + 1).text(",");
        });
        text.pop();
        text.text("\n");
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::{Purpose, Random};

    #[test]
    fn reals_are_short_have_a_point_and_keep_fourteen_digits() {
        let mut random = Random::new(1, Purpose::Estimates, 0);
        let awkward = [1.0000000000000002e-3, -1e-8, 1e21, -1.2345678901234567e-15];
        for value in (0..10_000).map(|_| random.normal() * 10_f64.powf(10.0 * random.normal())).chain(awkward)
        {
            let text = real(value);
            assert!(text.len() <= 20 && text.contains('.'), "{text}");
            assert!((text.parse::<f64>().unwrap() / value - 1.0).abs() < 6e-14, "{text}");
        }
    }

    #[test]
    fn streaming_keeps_the_order() {
        for count in [0, 1, 7, 1000] {
            let mut out = Vec::new();
            stream_each(&mut out, count, 3, |item, text| {
                text.integer(item).text(" ");
            })
            .unwrap();
            assert_eq!(
                String::from_utf8(out).unwrap(),
                (0..count).map(|item| format!("{item} ")).collect::<String>()
            );
        }
    }
}
