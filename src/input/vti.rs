//! Reads the labels of an image. `vtkio` would round the spacing to single precision.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use quick_xml::events::{BytesStart, Event as Xml};

use super::binary::{NumberKind, NumberLayout, as_labels, read_bytes};
use crate::base::{Error, Result};

type Parsed<T> = std::result::Result<T, String>;
type Attributes = BTreeMap<String, String>;

const CUT_OFF: &str = "its data are cut off or damaged";

pub struct VtkLabels {
    /// A flat image has one layer.
    pub cells: [usize; 3],
    pub spacing: [f64; 3],
    /// The array that was read, and the others.
    pub name: String,
    pub other_arrays: Vec<String>,
    pub labels: Vec<u32>,
}

#[derive(Default)]
struct Tags<'a> {
    file: Attributes,
    image: Attributes,
    pieces: usize,
    /// Each cell array, with the text inside it.
    arrays: Vec<(Attributes, Vec<u8>)>,
    /// Whether the appended data are in base 64, and all that follows their mark.
    appended: (bool, &'a [u8]),
}

/// The cell array with the first of `names` that there is, or else the only one.
pub fn read_vti(path: &Path, names: &[&str]) -> Result<VtkLabels> {
    labels_in(&read_bytes(path)?, names)
        .map_err(|cause| Error::in_file(path, format!("is no image of labels: {cause}")))
}

fn labels_in(bytes: &[u8], names: &[&str]) -> Parsed<VtkLabels> {
    let tags = Tags::read(bytes).map_err(|cause| format!("its XML is cut off or damaged ({cause})"))?;
    let numbers = |key: &str| {
        tags.image.get(key)?.split_whitespace().map(|word| word.parse().ok()).collect::<Option<Vec<f64>>>()
    };
    let (Some(&[x0, x1, y0, y1, z0, z1]), Some(&[dx, dy, dz]), 1) =
        (numbers("WholeExtent").as_deref(), numbers("Spacing").as_deref(), tags.pieces)
    else {
        return Err("it needs one piece of ImageData, with its WholeExtent and Spacing".into());
    };
    if numbers("Direction")
        .is_some_and(|direction| direction != [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0])
    {
        return Err("its axes are turned".into());
    }
    let mut all: Vec<String> =
        tags.arrays.iter().map(|array| array.0.get("Name").cloned().unwrap_or_default()).collect();
    let named = names.iter().find_map(|name| all.iter().position(|own| own == name));
    let chosen = named
        .or((all.len() == 1).then_some(0))
        .ok_or_else(|| format!("it has no cell array called {}", names.join(" or ")))?;
    let (cells, labels) =
        ([x1 - x0, y1 - y0, z1 - z0].map(|count| (count as usize).max(1)), tags.labels(chosen)?);
    if cells.iter().map(|&count| count as f64).product::<f64>() != labels.len() as f64 {
        return Err(format!("it has {} values for {cells:?} cells", labels.len()));
    }
    Ok(VtkLabels { cells, spacing: [dx, dy, dz], name: all.remove(chosen), other_arrays: all, labels })
}

fn attributes(tag: &BytesStart) -> Attributes {
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    tag.attributes()
        .flatten()
        .map(|attribute| (text(attribute.key.as_ref()), text(&attribute.value)))
        .collect()
}

fn is(attributes: &Attributes, key: &str, value: &str) -> bool {
    attributes.get(key).is_some_and(|own| own == value)
}

impl<'a> Tags<'a> {
    fn read(bytes: &'a [u8]) -> Parsed<Self> {
        let (mut reader, mut tags) = (quick_xml::Reader::from_reader(bytes), Self::default());
        let (mut is_of_cells, mut awaits_text) = (false, false);
        loop {
            let event = reader.read_event().map_err(|cause| cause.to_string())?;
            let is_open = matches!(event, Xml::Start(_));
            let follows_array = std::mem::take(&mut awaits_text);
            match event {
                Xml::Start(tag) | Xml::Empty(tag) => match tag.name().as_ref() {
                    b"VTKFile" => tags.file = attributes(&tag),
                    b"ImageData" => tags.image = attributes(&tag),
                    b"Piece" => tags.pieces += 1,
                    b"CellData" => is_of_cells = is_open,
                    b"DataArray" if is_of_cells => {
                        tags.arrays.push((attributes(&tag), Vec::new()));
                        awaits_text = is_open;
                    }
                    // What follows need not be XML.
                    b"AppendedData" => {
                        let data =
                            bytes[reader.buffer_position() as usize..].splitn(2, |&byte| byte == b'_').nth(1);
                        tags.appended =
                            (is(&attributes(&tag), "encoding", "base64"), data.unwrap_or_default());
                        return Ok(tags);
                    }
                    _ => {}
                },
                Xml::Text(text) if follows_array => {
                    tags.arrays.last_mut().into_iter().for_each(|array| array.1 = text.to_vec())
                }
                Xml::End(tag) if tag.name().as_ref() == b"CellData" => is_of_cells = false,
                Xml::End(tag) if tag.name().as_ref() == b"VTKFile" => return Ok(tags),
                Xml::Eof => return Err("VTKFile does not end".into()),
                _ => {}
            }
        }
    }

    fn labels(&self, array: usize) -> Parsed<Vec<u32>> {
        let (keys, text) = &self.arrays[array];
        if is(keys, "format", "ascii") {
            let words = text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
            return as_labels(words.map(|word| fast_float2::parse(word).unwrap_or(f64::NAN)));
        }
        let layout = self.layout(keys.get("type").map_or("", String::as_str))?;
        let offset = keys.get("offset").and_then(|offset| offset.trim().parse().ok());
        let (is_encoded, stored) = match offset.filter(|_| is(keys, "format", "appended")) {
            Some(offset) => (self.appended.0, self.appended.1.get(offset..).ok_or(CUT_OFF)?),
            None => (true, &text[..]),
        };
        let decoded = if is_encoded { Some(from_base64(stored).ok_or(CUT_OFF)?) } else { None };
        let blocks = self.blocks(decoded.as_deref().unwrap_or(stored))?;
        as_labels(layout.numbers(&blocks))
    }

    fn layout(&self, name: &str) -> Parsed<NumberLayout> {
        let kinds =
            [("Int", NumberKind::Signed), ("UInt", NumberKind::Unsigned), ("Float", NumberKind::Real)];
        let found = kinds
            .iter()
            .find_map(|&(prefix, kind)| Some((kind, name.strip_prefix(prefix)?.parse::<usize>().ok()?)));
        let (kind, bits) = found
            .filter(|(_, bits)| [8, 16, 32, 64].contains(bits))
            .ok_or_else(|| format!("`{name}` is no type of number"))?;
        Ok(NumberLayout { kind, width: bits / 8, is_big_endian: is(&self.file, "byte_order", "BigEndian") })
    }

    /// The bytes of an array, from its table of sizes and what follows that.
    fn blocks(&self, stored: &[u8]) -> Parsed<Vec<u8>> {
        let header = self.layout(self.file.get("header_type").map_or("UInt32", String::as_str))?;
        let mut sizes = header.numbers(stored).map(|size| size as usize);
        let first = sizes.next().ok_or(CUT_OFF)?;
        match self.file.get("compressor").map(String::as_str) {
            None | Some("") => return Ok(stored[header.width..].get(..first).ok_or(CUT_OFF)?.to_vec()),
            Some("vtkZLibDataCompressor") => {}
            Some(other) => return Err(format!("it is compressed with {other}. Save it with zlib")),
        }
        let mut rest = stored.get(first.saturating_add(3).saturating_mul(header.width)..).ok_or(CUT_OFF)?;
        let mut bytes = Vec::new();
        for size in sizes.skip(2).take(first) {
            let block = rest.split_off(..size).ok_or(CUT_OFF)?;
            flate2::read::ZlibDecoder::new(block).read_to_end(&mut bytes).map_err(|_| CUT_OFF)?;
        }
        Ok(bytes)
    }
}

/// The table of sizes may be encoded on its own, so padding can stand in the middle.
fn from_base64(text: &[u8]) -> Option<Vec<u8>> {
    let letters: Vec<u8> = text
        .iter()
        .copied()
        .take_while(|&byte| byte != b'<')
        .filter(|byte| !byte.is_ascii_whitespace())
        .collect();
    let mut bytes = Vec::new();
    for run in letters.as_chunks::<4>().0.split_inclusive(|group| group[3] == b'=') {
        BASE64_STANDARD.decode_vec(run.as_flattened(), &mut bytes).ok()?;
    }
    Some(bytes)
}
