//! Detects UTF-16 and UTF-32 and converts them to UTF-8, so that the scanner can compare ASCII bytes.

use crate::formats::{ReadError, memory};

pub const UTF8_BOM: &[u8] = b"\xef\xbb\xbf";

/// UTF-16 or UTF-32.
#[derive(Clone, Copy)]
pub struct WideEncoding {
    unit_bytes: usize,
    big_endian: bool,
}

impl WideEncoding {
    /// Detects the encoding by its byte-order mark, or else by at least 80% of the code units being ASCII
    /// text.
    pub fn detect(prefix: &[u8]) -> Option<Self> {
        let forms = [(4, false), (4, true), (2, false), (2, true)];
        forms.into_iter().map(|(unit_bytes, big_endian)| Self { unit_bytes, big_endian }).find(|form| {
            let sample = form.units(&prefix[..prefix.len().min(1024)]);
            let (total, ascii) =
                (sample.len(), sample.filter(|unit| matches!(unit, 9..=13 | 32..=126)).count());
            form.units(prefix).next() == Some(0xfeff) || (total >= 4 && ascii * 10 >= total * 8)
        })
    }

    fn units(self, bytes: &[u8]) -> impl ExactSizeIterator<Item = u32> {
        let append = |unit: u32, &byte: &u8| unit << 8 | u32::from(byte);
        bytes.chunks_exact(self.unit_bytes).map(move |unit| {
            if self.big_endian { unit.iter().fold(0, append) } else { unit.iter().rfold(0, append) }
        })
    }

    pub fn to_utf8(self, bytes: &[u8]) -> Result<Vec<u8>, ReadError> {
        let mut text = memory::with_capacity(bytes.len() / self.unit_bytes)?;
        let add = |letter: Option<char>| {
            let letter = letter.unwrap_or(char::REPLACEMENT_CHARACTER);
            letter.encode_utf8(&mut [0; 4]).bytes().try_for_each(|byte| memory::push(&mut text, byte))
        };
        if self.unit_bytes == 2 {
            char::decode_utf16(self.units(bytes).map(|unit| unit as u16))
                .map(Result::ok)
                .try_for_each(add)?;
        } else {
            self.units(bytes).map(char::from_u32).try_for_each(add)?;
        }
        Ok(text)
    }
}

/// `text` without trailing zero bytes and DOS end-of-file marks (0x1A).
pub fn without_padding(text: &[u8]) -> &[u8] {
    &text[..text.iter().rposition(|byte| !matches!(byte, 0 | 0x1a)).map_or(0, |last| last + 1)]
}
