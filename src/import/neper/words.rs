//! The words of a Neper file, between which binary data may stand.

use std::fmt::Display;
use std::path::Path;

use crate::base::{Error, Result};
use crate::input::NumberLayout;

pub struct NeperWords<'a> {
    pub path: &'a Path,
    bytes: &'a [u8],
    read: usize,
}

impl<'a> NeperWords<'a> {
    pub fn new(path: &'a Path, bytes: &'a [u8]) -> Self {
        Self { path, bytes: bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes), read: 0 }
    }

    pub fn error(&self, cause: impl Display) -> Error {
        Error::at_line(self.path, 1 + memchr::memchr_iter(b'\n', &self.bytes[..self.read]).count(), cause)
    }

    /// The next word and where it ends. It is empty at the end of the file.
    fn ahead(&self) -> (&'a [u8], usize) {
        let rest = self.bytes[self.read..].trim_ascii_start();
        let word = &rest[..rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len())];
        (word, self.bytes.len() - rest.len() + word.len())
    }

    pub fn peek(&self) -> &'a str {
        std::str::from_utf8(self.ahead().0).unwrap_or("?")
    }

    pub fn word(&mut self) -> Result<&'a str> {
        let word = self.peek();
        self.read = self.ahead().1;
        if word.is_empty() { Err(self.error("the file is cut off")) } else { Ok(word) }
    }

    /// Passes over the next word, if it is this one.
    pub fn accept(&mut self, word: &str) -> bool {
        self.peek() == word && self.word().is_ok()
    }

    pub fn expect(&mut self, wanted: &str) -> Result<()> {
        let word = self.word()?;
        if word == wanted {
            Ok(())
        } else {
            Err(self.error(format!("`{word:.40}` stands where `{wanted}` should")))
        }
    }

    /// Passes over all before the next word that starts with this mark.
    pub fn skip_to(&mut self, mark: &str) -> Result<()> {
        while !self.peek().starts_with(mark) {
            self.word()?;
        }
        Ok(())
    }

    pub fn real(&mut self) -> Result<f64> {
        let word = self.word()?;
        word.parse()
            .ok()
            .filter(|value: &f64| value.abs() < 1e100)
            .ok_or_else(|| self.error(format!("`{word:.40}` should be a number")))
    }

    pub fn integer(&mut self) -> Result<i64> {
        let word = self.word()?;
        word.parse::<i32>()
            .map(i64::from)
            .map_err(|_| self.error(format!("`{word:.40}` should be a whole number")))
    }

    pub fn count(&mut self) -> Result<usize> {
        usize::try_from(self.integer()?).map_err(|_| self.error("a count is below zero"))
    }

    /// Memory grows only with what is read, so a wrong count cannot exhaust it.
    pub fn list<T>(&mut self, count: usize, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..count).map(|_| item(self)).collect()
    }

    /// A count, and then as many items, each after its number.
    pub fn numbered<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let (count, mut number) = (self.count()?, 0);
        self.list(count, |words| {
            number += 1;
            words.expect(&number.to_string())?;
            item(words)
        })
    }

    /// Binary numbers. Within a text they start on the next line.
    pub fn binary(
        &mut self,
        layout: NumberLayout,
        count: usize,
    ) -> Result<impl Iterator<Item = f64> + use<'a>> {
        if self.read > 0 {
            self.read +=
                self.bytes[self.read..].iter().position(|&byte| byte == b'\n').map_or(0, |end| end + 1);
        }
        let data = self.bytes[self.read..]
            .get(..count.saturating_mul(layout.width))
            .ok_or_else(|| self.error("the binary data are cut off"))?;
        self.read += data.len();
        Ok(layout.numbers(data))
    }
}
