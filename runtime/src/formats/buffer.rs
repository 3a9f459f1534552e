//! Bytes on their way out, with fast decimal formatting.

/// The four decimal digits of each number below 10,000.
static FOUR_DIGITS: [[u8; 4]; 10_000] = {
    let mut table = [[b'0'; 4]; 10_000];
    let mut n = 0;
    while n < 10_000 {
        table[n] = [digit(n / 1000), digit(n / 100), digit(n / 10), digit(n)];
        n += 1;
    }
    table
};

/// The same without leading zeros, and with their count in the last byte.
static LEADING_DIGITS: [[u8; 5]; 10_000] = {
    let mut table = [[0; 5]; 10_000];
    let mut n = 0_usize;
    while n < 10_000 {
        let zeros = 3 - (n | 1).ilog10();
        let [a, b, c, d] = (u32::from_le_bytes(FOUR_DIGITS[n]) >> (8 * zeros)).to_le_bytes();
        table[n] = [a, b, c, d, 4 - zeros as u8];
        n += 1;
    }
    table
};

const fn digit(n: usize) -> u8 {
    b'0' + (n % 10) as u8
}

/// The most that a number and a separator take, and the most that an identifier and one do.
pub const NUMBER_BYTES: usize = "-9223372036854775808 ".len();
pub const ID_BYTES: usize = "4294967295 ".len();
/// Digits are stored four at a time, which may reach beyond their end.
const WINDOW: usize = 32;

type Window = [u8; WINDOW];

#[inline(always)]
fn leading(out: &mut Window, at: usize, value: usize) -> usize {
    let entry = &LEADING_DIGITS[value];
    out[at..at + 4].copy_from_slice(&entry[..4]);
    // The mask shows the optimiser that what follows is within the window.
    at + usize::from(entry[4] & 7)
}

#[inline(always)]
fn following(out: &mut Window, at: usize, value: usize) -> usize {
    out[at..at + 4].copy_from_slice(&FOUR_DIGITS[value]);
    at + 4
}

/// Writes a number from position `at`, and gives the position after it.
#[inline(always)]
fn unsigned(out: &mut Window, at: usize, value: u64) -> usize {
    match value {
        10_000..100_000_000 => {
            let at = leading(out, at, (value as u32 / 10_000) as usize);
            following(out, at, (value as u32 % 10_000) as usize)
        }
        ..10_000 => leading(out, at, value as usize),
        _ => long(out, at, value),
    }
}

#[inline(never)]
fn long(out: &mut Window, at: usize, value: u64) -> usize {
    let at = unsigned(out, at, value / 100_000_000);
    let at = following(out, at, (value / 10_000 % 10_000) as usize);
    following(out, at, (value % 10_000) as usize)
}

#[inline(always)]
fn signed(out: &mut Window, value: i64) -> usize {
    match value {
        // The kind of a gate is the most common property.
        0..10 => {
            out[0] = b'0' + value as u8;
            1
        }
        10.. => unsigned(out, 0, value as u64),
        ..0 => {
            out[0] = b'-';
            after_minus(out, value.unsigned_abs())
        }
    }
}

#[inline(never)]
fn after_minus(out: &mut Window, magnitude: u64) -> usize {
    unsigned(out, 1, magnitude)
}

/// Writes into room that has been set aside, with its position in a register.
pub struct Cursor<'a> {
    rest: &'a mut [u8],
}

impl Cursor<'_> {
    /// `write` gives the number of bytes to keep.
    #[inline(always)]
    fn put(&mut self, write: impl FnOnce(&mut Window) -> usize) {
        let rest = std::mem::take(&mut self.rest);
        let len = write(rest.first_chunk_mut().expect("room was set aside"));
        self.rest = &mut rest[len % WINDOW..];
    }

    #[inline(always)]
    pub fn byte_if(&mut self, wanted: bool, byte: u8) {
        self.put(|out| {
            out[0] = byte;
            wanted.into()
        });
    }

    #[inline(always)]
    pub fn number_and_space(&mut self, value: i64) {
        self.put(|out| {
            let len = signed(out, value);
            out[len % WINDOW] = b' ';
            len + 1
        });
    }

    #[inline(always)]
    pub fn byte_and_number(&mut self, byte: u8, value: i64) {
        self.byte_if(true, byte);
        self.put(|out| signed(out, value));
    }

    #[inline(always)]
    pub fn space_and_id(&mut self, id: u32) {
        self.put(|out| {
            out[0] = b' ';
            unsigned(out, 1, id.into())
        });
    }
}

/// Keeps initialised room beyond its contents.
#[derive(Default)]
pub struct Buffer {
    bytes: Vec<u8>,
    len: usize,
}

impl Buffer {
    pub fn clear(&mut self) {
        self.len = 0;
    }

    pub fn contents(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    /// Lets `write` add up to `size` bytes.
    #[inline(always)]
    pub fn with_room(&mut self, size: usize, write: impl FnOnce(&mut Cursor)) -> &mut Self {
        let mut cursor = Cursor { rest: self.room(size + WINDOW) };
        write(&mut cursor);
        let unused = cursor.rest.len();
        self.len += size + WINDOW - unused;
        self
    }

    /// Lets `write` have so many bytes, and keeps as many as it says.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn fill(&mut self, size: usize, write: impl FnOnce(&mut [u8]) -> usize) {
        self.len += write(self.room(size));
    }

    #[inline(always)]
    fn room(&mut self, size: usize) -> &mut [u8] {
        if self.bytes.len() - self.len < size {
            self.grow(size);
        }
        &mut self.bytes[self.len..][..size]
    }

    #[cold]
    fn grow(&mut self, size: usize) {
        self.bytes.resize(self.len + size + self.len / 4 + 4096, 0);
    }

    #[inline(always)]
    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.room(bytes.len()).copy_from_slice(bytes);
        self.len += bytes.len();
        self
    }

    /// Adds the same number of bytes for each item.
    #[inline(always)]
    pub fn each<T, const N: usize>(&mut self, items: &[T], bytes: impl Fn(&T) -> [u8; N]) {
        let slots = self.room(items.len() * N).as_chunks_mut().0;
        slots.iter_mut().zip(items).for_each(|(slot, item)| *slot = bytes(item));
        self.len += items.len() * N;
    }

    #[inline(always)]
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.bytes(text.as_bytes())
    }

    #[inline(always)]
    pub fn number(&mut self, value: impl Into<i64>) -> &mut Self {
        self.with_room(0, |cursor| cursor.put(|out| signed(out, value.into())))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn formatted(value: i64) -> String {
        String::from_utf8_lossy(Buffer::default().number(value).contents()).into_owned()
    }

    #[test]
    fn numbers_at_every_change_of_length() {
        let powers = (0..19).map(|exponent| 10_i64.pow(exponent));
        for value in powers.flat_map(|p| [p - 1, p, 1 - p, -p]).chain([i64::MIN, i64::MAX]) {
            assert_eq!(formatted(value), value.to_string());
        }
    }

    proptest! {
        #[test]
        fn numbers_of_any_size(bits: i64, shift in 0..64_u32) {
            prop_assert_eq!(formatted(bits >> shift), (bits >> shift).to_string());
        }

        #[test]
        fn lists_of_identifiers(ids in prop::collection::vec((any::<u32>(), 0..32_u32), 0..40)) {
            let ids: Vec<u32> = ids.iter().map(|(bits, shift)| bits >> shift).collect();
            let expected: String = ids.iter().map(|id| format!(" {id}")).collect();
            let mut buffer = Buffer::default();
            buffer.with_room(ids.len() * ID_BYTES, |out| ids.iter().for_each(|&id| out.space_and_id(id)));
            prop_assert_eq!(buffer.contents(), expected.as_bytes());
        }
    }
}
