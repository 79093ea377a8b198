//! NumPy's `.npy` and TIFF files of labels.

use std::path::Path;

use tiff::decoder::{Decoder, DecodingResult, Limits};

use super::contents::RawImage;
use crate::base::{Error, Notes, Result};
use crate::geometry::grid_sites;
use crate::input::{NumberKind, NumberLayout, as_labels, read_bytes};

pub fn read_npy(path: &Path, notes: &mut Notes) -> Result<RawImage> {
    let image = npy_labels(&read_bytes(path)?)
        .map_err(|cause| Error::in_file(path, format!("is no array of labels: {cause}")))?;
    let order = if image.cells[2] == 1 { "y, x" } else { "z, y, x" };
    notes.assumptions.push(format!("the array's axes are {order}"));
    Ok(image)
}

/// The header is a Python dictionary with three keys.
fn npy_labels(bytes: &[u8]) -> std::result::Result<RawImage, String> {
    let (length, rest) = match *bytes.strip_prefix(b"\x93NUMPY").unwrap_or_default() {
        [1, _, a, b, ref rest @ ..] => (u32::from_le_bytes([a, b, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]), rest),
        _ => return Err("it does not start as numpy.save's files do".into()),
    };
    let (header, data) = rest.split_at_checked(length as usize).ok_or("its header is cut off")?;
    let header = String::from_utf8_lossy(header).replace('"', "'").replace(' ', "");
    let value = |opening: &str, closing: char| header.split_once(opening)?.1.split(closing).next();
    let description = value("'descr':'", '\'').unwrap_or("");
    let (kind, width) = match *description.as_bytes() {
        [_, b'i', width @ (b'1' | b'2' | b'4' | b'8')] => (NumberKind::Signed, width),
        [_, b'u' | b'b', width @ (b'1' | b'2' | b'4' | b'8')] => (NumberKind::Unsigned, width),
        [_, b'f', width @ (b'4' | b'8')] => (NumberKind::Real, width),
        _ => return Err(format!("its type `{description}` is not that of plain numbers")),
    };
    let layout =
        NumberLayout { kind, width: usize::from(width - b'0'), is_big_endian: description.starts_with('>') };
    let shape: Option<Vec<usize>> =
        value("'shape':(", ')').unwrap_or("").split_terminator(',').map(|count| count.parse().ok()).collect();
    let cells = match shape.as_deref() {
        Some(&[y, x]) => [x, y, 1],
        Some(&[z, y, x]) => [x, y, z],
        _ => return Err("it needs 2 or 3 axes".into()),
    };
    if data.is_empty()
        || cells.iter().fold(layout.width, |size, &count| size.saturating_mul(count)) != data.len()
    {
        return Err(format!("it has {} bytes of data, which is not what its shape needs", data.len()));
    }
    let mut labels = as_labels(layout.numbers(data))?;
    if header.contains("'fortran_order':True") {
        labels = grid_sites(cells).map(|[x, y, z]| labels[z + cells[2] * (y + cells[1] * x)]).collect();
    }
    Ok(RawImage { cells, spacing: None, labels })
}

pub fn read_tiff(path: &Path, notes: &mut Notes) -> Result<RawImage> {
    notes
        .assumptions
        .push("the image's columns are x, its rows from the top are y, and its pages are z".into());
    tiff_labels(&read_bytes(path)?)
        .map_err(|cause| Error::in_file(path, format!("is no image of labels: {cause}")))
}

fn tiff_labels(bytes: &[u8]) -> std::result::Result<RawImage, Box<dyn std::error::Error>> {
    let mut limits = Limits::default();
    // No compression of TIFF's packs a page tighter than this.
    limits.decoding_buffer_size = bytes.len().saturating_mul(4096);
    let mut decoder = Decoder::new(std::io::Cursor::new(bytes))?.with_limits(limits);
    let ((across, up), mut labels) = (decoder.dimensions()?, Vec::new());
    let cells = |pages: usize| [across as usize, up as usize, pages];
    for pages in 1.. {
        // The decoder would turn the values of a page with white at zero upside down.
        let is_plain =
            decoder.find_tag_unsigned::<u16>(tiff::tags::Tag::PhotometricInterpretation)? == Some(1);
        if !is_plain || !matches!(decoder.colortype()?, tiff::ColorType::Gray(8 | 16 | 32 | 64)) {
            return Err("it needs one grey value for each pixel, of 8 bits or more and with black at zero. Save it with no colours and no palette".into());
        }
        if decoder.dimensions()? != (across, up) {
            return Err(format!("page {pages} has another size than the first").into());
        }
        let page = decoder.read_image()?;
        let kind = match page {
            DecodingResult::U8(_)
            | DecodingResult::U16(_)
            | DecodingResult::U32(_)
            | DecodingResult::U64(_) => NumberKind::Unsigned,
            DecodingResult::F32(_) | DecodingResult::F64(_) => NumberKind::Real,
            DecodingResult::F16(_) => return Err("16-bit reals cannot hold labels".into()),
            _ => NumberKind::Signed,
        };
        let mut page = page;
        let buffer = page.as_buffer(0);
        let width = buffer.as_bytes().len() / cells(1).iter().product::<usize>();
        labels.extend(as_labels(
            NumberLayout { kind, width, is_big_endian: cfg!(target_endian = "big") }
                .numbers(buffer.as_bytes()),
        )?);
        if !decoder.more_images() {
            break;
        }
        decoder.next_image()?;
    }
    Ok(RawImage { cells: cells(labels.len() / cells(1).iter().product::<usize>()), spacing: None, labels })
}
