//! Decodes text files: byte-order marks, UTF-16 and UTF-32, legacy code pages, any line ending.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::{Error, Result};

const BLOCK_BYTES: usize = 4 << 20;
/// Wide encodings are decoded in one piece.
const MAX_WIDE_BYTES: u64 = 2 << 30;

/// A file as blocks of whole lines, so that one of any size is read in constant memory.
/// ASCII is always ASCII in a block, and every line ends in `\n`; a `\r` may come before it.
pub struct LineBlocks {
    pub path: PathBuf,
    source: Box<dyn Read + Send>,
    carried: Vec<u8>,
    /// Whether lines end in `\r` alone.
    carriage_returns: bool,
    /// Whether the file's last line has no line ending. Known once the last block is read.
    pub ends_abruptly: bool,
}

/// The bytes to a code unit and whether they are big-endian, from the mark or else the zeros.
fn wide_encoding(start: &[u8]) -> Option<(usize, bool)> {
    match start {
        [0xff, 0xfe, 0, 0, ..] | [1..=127, 0, 0, 0, 1..=127, 0, 0, 0, ..] => Some((4, false)),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=127, 0, 0, 0, 1..=127, ..] => Some((4, true)),
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => Some((2, false)),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => Some((2, true)),
        _ => None,
    }
}

fn decode_wide(bytes: &[u8], width: usize, big_endian: bool) -> Option<String> {
    if width == 2 {
        let encoding = if big_endian { UTF_16BE } else { UTF_16LE };
        return encoding.decode_without_bom_handling_and_without_replacement(bytes).map(Into::into);
    }
    let (units, rest) = bytes.as_chunks::<4>();
    let decode =
        |&unit| char::from_u32(if big_endian { u32::from_be_bytes(unit) } else { u32::from_le_bytes(unit) });
    units.iter().map(decode).collect::<Option<String>>().filter(|_| rest.is_empty())
}

impl LineBlocks {
    pub fn open(path: &Path) -> Result<Self> {
        let unreadable = |cause: io::Error| Error::in_file(path, format!("cannot be read: {cause}"));
        let mut file = File::open(path).map_err(unreadable)?;
        let mut carried = Vec::new();
        file.by_ref().take(1 << 16).read_to_end(&mut carried).map_err(unreadable)?;
        let mut source: Box<dyn Read + Send> = Box::new(file);
        if let Some((width, big_endian)) = wide_encoding(&carried) {
            source.by_ref().take(MAX_WIDE_BYTES).read_to_end(&mut carried).map_err(unreadable)?;
            if carried.len() as u64 >= MAX_WIDE_BYTES {
                return Err(Error::in_file(path, "is too large for its encoding. Save it as UTF-8"));
            }
            let text = decode_wide(&carried, width, big_endian).ok_or_else(|| {
                Error::in_file(path, format!("starts as UTF-{} text, but is cut off or damaged", 8 * width))
            })?;
            carried = text.into_bytes();
            source = Box::new(Cursor::new(carried.split_off(carried.len().min(1 << 16))));
        }
        while carried.starts_with("\u{feff}".as_bytes()) {
            carried.drain(..3);
        }
        if carried.contains(&0) {
            let hint = if carried.starts_with(b"PK") { ". Save a spreadsheet as CSV" } else { "" };
            return Err(Error::in_file(path, format!("is not text, and in no known format{hint}")));
        }
        let carriage_returns = !carried[..carried.len().saturating_sub(1)].contains(&b'\n');
        Ok(Self { path: path.to_owned(), source, carried, carriage_returns, ends_abruptly: false })
    }

    /// The next lines, or `None` at the end of the file.
    pub fn next_block(&mut self) -> Result<Option<Vec<u8>>> {
        let mut block = std::mem::take(&mut self.carried);
        block.reserve(BLOCK_BYTES + 1);
        let read = self.source.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut block);
        let is_last = read.map_err(|cause| Error::in_file(&self.path, format!("cannot be read: {cause}")))?
            < BLOCK_BYTES;
        if self.carriage_returns {
            block.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        }
        if !is_last {
            let end = memchr::memrchr(b'\n', &block)
                .ok_or_else(|| Error::in_file(&self.path, "has a line of over 4 MB"))?;
            self.carried = block.split_off(end + 1);
            return Ok(Some(block));
        }
        // DOS programs end a file with Ctrl-Z.
        block.pop_if(|byte| *byte == 0x1a);
        if block.last().is_some_and(|&byte| byte != b'\n') {
            self.ends_abruptly = true;
            block.push(b'\n');
        }
        Ok(Some(block).filter(|block| !block.is_empty()))
    }

    /// Puts lines back, to be the start of the next block.
    pub fn unread(&mut self, lines: &[u8]) {
        self.carried.splice(..0, lines.iter().copied());
    }

    /// The text, and whether it is all UTF-8. Bytes that are not are taken for Windows-1252.
    pub fn decode(bytes: Vec<u8>) -> (String, bool) {
        match String::from_utf8(bytes) {
            Ok(text) => (text, true),
            Err(error) => {
                let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
                let parts = error
                    .as_bytes()
                    .utf8_chunks()
                    .flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())]);
                (parts.collect(), false)
            }
        }
    }
}

/// A whole text file of at most `max_megabytes`, and whether its last line has no ending.
pub fn read_text(path: &Path, max_megabytes: usize, warnings: &mut Vec<String>) -> Result<(String, bool)> {
    let mut blocks = LineBlocks::open(path)?;
    let mut bytes = Vec::new();
    while let Some(block) = blocks.next_block()? {
        bytes.extend_from_slice(&block);
        if bytes.len() > max_megabytes << 20 {
            return Err(Error::in_file(path, format!("is larger than the limit of {max_megabytes} MB")));
        }
    }
    let (text, is_unicode) = LineBlocks::decode(bytes);
    if !is_unicode {
        warnings.push(format!(
            "{} is not Unicode, and was read as Windows-1252. If a name comes out wrong, save it as UTF-8",
            path.display()
        ));
    }
    Ok((text, blocks.ends_abruptly))
}

/// A number in a field that no comma can end, so that a comma in it is a decimal comma.
#[inline]
pub fn parse_number(field: &[u8]) -> Option<f64> {
    if let Ok(value) = fast_float2::parse(field) {
        return Some(value);
    }
    let mut copy = [0; 64];
    let copy = copy.get_mut(..field.len())?;
    copy.copy_from_slice(field);
    copy[memchr::memchr(b',', field)?] = b'.';
    fast_float2::parse(copy).ok()
}
