//! Just enough of ZIP for `.npz`: stored files of known size, written without seeking.

use std::io::{self, Write};

/// A 32-bit field with this value says that the ZIP64 field holds the real one.
const OVERFLOW: u64 = u32::MAX as u64;
const PLAIN_VERSION: u64 = 20;
const ZIP64_VERSION: u64 = 45;
/// The checksum follows the data.
const FLAGS: u64 = 1 << 3;
/// 1 January 1980, so that the same graph gives the same bytes.
const DATE: u64 = 1 << 5 | 1;

/// Little-endian fields, each given as its width in bytes and its value.
fn fields(fields: &[(usize, u64)]) -> Vec<u8> {
    fields.iter().flat_map(|&(width, value)| value.to_le_bytes().into_iter().take(width)).collect()
}

/// The extra field that holds those of `values` that need 64 bits.
fn zip64_extra(values: &[u64]) -> Vec<u8> {
    let wide: Vec<_> =
        values.iter().filter(|&&value| value >= OVERFLOW).map(|&value| (8, value)).collect();
    if wide.is_empty() {
        return Vec::new();
    }
    [fields(&[(2, 1), (2, 8 * wide.len() as u64)]), fields(&wide)].concat()
}

pub struct Archive<'a> {
    out: &'a mut (dyn Write + Send),
    written: u64,
    checksum: crc32fast::Hasher,
    directory: Vec<u8>,
    files: u64,
}

impl<'a> Archive<'a> {
    pub fn new(out: &'a mut (dyn Write + Send)) -> Self {
        Self { out, written: 0, checksum: Default::default(), directory: Vec::new(), files: 0 }
    }

    /// `fill` must write exactly `size` bytes.
    pub fn file(
        &mut self,
        name: &str,
        size: u64,
        fill: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
    ) -> io::Result<()> {
        let offset = self.written;
        let version = if size.max(offset) >= OVERFLOW { ZIP64_VERSION } else { PLAIN_VERSION };
        let description = |checksum: u64, extra: &[u8]| {
            let (size, name, extra) = (size.min(OVERFLOW), name.len() as u64, extra.len() as u64);
            let how = [(2, version), (2, FLAGS), (2, 0), (2, 0), (2, DATE)];
            let what = [(4, checksum), (4, size), (4, size), (2, name), (2, extra)];
            [fields(&how), fields(&what)].concat()
        };

        let extra = zip64_extra(&[size, size]);
        self.write_all(
            &[b"PK\x03\x04", &*description(0, &extra), name.as_bytes(), &extra].concat(),
        )?;
        let start = self.written;
        self.checksum.reset();
        fill(self)?;
        assert_eq!(self.written - start, size, "the size of {name}");
        let checksum = self.checksum.clone().finalize().into();
        let width = if size >= OVERFLOW { 8 } else { 4 };
        self.write_all(
            &[b"PK\x07\x08", &*fields(&[(4, checksum), (width, size), (width, size)])].concat(),
        )?;

        let extra = zip64_extra(&[size, size, offset]);
        let place = fields(&[(2, 0), (2, 0), (2, 0), (4, 0), (4, offset.min(OVERFLOW))]);
        let made_by = fields(&[(2, version)]);
        let entry = [
            b"PK\x01\x02",
            &*made_by,
            &description(checksum, &extra),
            &place,
            name.as_bytes(),
            &extra,
        ];
        self.directory.extend(entry.concat());
        self.files += 1;
        Ok(())
    }

    pub fn finish(self) -> io::Result<()> {
        let (files, start, size) = (self.files, self.written, self.directory.len() as u64);
        let mut tail = self.directory;
        let mut record = |signature: &[u8], values: &[(usize, u64)]| {
            tail.extend([signature, &fields(values)].concat());
        };
        if start >= OVERFLOW {
            let version = (2, ZIP64_VERSION);
            let end = [
                (8, 44),
                version,
                version,
                (4, 0),
                (4, 0),
                (8, files),
                (8, files),
                (8, size),
                (8, start),
            ];
            record(b"PK\x06\x06", &end);
            record(b"PK\x06\x07", &[(4, 0), (8, start + size), (4, 1)]);
        }
        let end =
            [(2, 0), (2, 0), (2, files), (2, files), (4, size), (4, start.min(OVERFLOW)), (2, 0)];
        record(b"PK\x05\x06", &end);
        self.out.write_all(&tail)
    }
}

impl Write for Archive<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.out.write(bytes)?;
        self.checksum.update(&bytes[..count]);
        self.written += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
