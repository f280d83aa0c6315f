//! The framing of every binary format of ours: a magic, then big-endian fields.
//!
//! Our other crates share it. It is no supported API.

/// A family of frames.
pub trait Framing: Copy {
    /// What its readers return.
    type Error;

    /// What its frames start with.
    fn magic(self) -> [u8; 4];

    /// Its own error for `flaw`.
    fn error(self, flaw: Flaw) -> Self::Error;
}

/// What can be wrong with any frame.
#[derive(Clone, Copy)]
pub enum Flaw {
    /// It does not start with the magic.
    Foreign,
    /// A field runs past the end.
    Truncated,
    /// Bytes follow the last field.
    Trailing,
}

impl Flaw {
    /// In words, which are `foreign` for another magic.
    pub fn reason(self, foreign: &str) -> &str {
        match self {
            Self::Foreign => foreign,
            Self::Truncated => "it is truncated",
            Self::Trailing => "bytes follow its end",
        }
    }
}

/// Builds a frame.
pub struct Writer(Vec<u8>);

impl Writer {
    /// While the fields take at most `capacity` bytes nothing moves, so no copy is left behind.
    pub fn new(framing: impl Framing, capacity: usize) -> Self {
        let magic = framing.magic();
        let mut writer = Self(Vec::with_capacity(magic.len() + capacity));
        writer.bytes(&magic);
        writer
    }

    /// A whole frame, in one allocation.
    pub fn of(framing: impl Framing, fields: &[&[u8]]) -> Vec<u8> {
        let mut writer = Self::new(framing, fields.iter().map(|field| field.len()).sum());
        fields.iter().for_each(|field| writer.bytes(field));
        writer.finish()
    }

    /// Appends a field.
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    /// The frame.
    pub fn finish(self) -> Vec<u8> {
        self.0
    }
}

/// Takes a frame apart. It only borrows, so a false length allocates nothing.
pub struct Reader<'a, F> {
    framing: F,
    len: usize,
    rest: &'a [u8],
}

impl<'a, F: Framing> Reader<'a, F> {
    /// Checks the magic, and stands after it.
    pub fn new(framing: F, frame: &'a [u8]) -> Result<Self, F::Error> {
        if framing.magic().iter().zip(frame).any(|(a, b)| a != b) {
            return Err(framing.error(Flaw::Foreign));
        }
        let mut reader = Self {
            framing,
            len: frame.len(),
            rest: frame,
        };
        reader.bytes(framing.magic().len()).map(|_| reader)
    }

    /// What it reads.
    pub fn framing(&self) -> F {
        self.framing
    }

    /// The bytes that have been read.
    pub fn offset(&self) -> usize {
        self.len - self.rest.len()
    }

    /// The bytes that have not.
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// The next `len` bytes.
    pub fn bytes(&mut self, len: usize) -> Result<&'a [u8], F::Error> {
        let taken = self.rest.split_off(..len);
        taken.ok_or_else(|| self.framing.error(Flaw::Truncated))
    }

    /// The next `N` bytes.
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], F::Error> {
        Ok(self.bytes(N)?.try_into().expect("N bytes were taken"))
    }

    /// A length of eight bytes. One beyond `usize` saturates, and then no frame is long enough.
    pub fn length(&mut self) -> Result<usize, F::Error> {
        Ok(usize::try_from(u64::from_be_bytes(self.array()?)).unwrap_or(usize::MAX))
    }

    /// Checks that the whole frame has `len` bytes.
    pub fn expect_len(&self, len: usize) -> Result<(), F::Error> {
        match self.len {
            actual if actual < len => Err(self.framing.error(Flaw::Truncated)),
            actual if actual > len => Err(self.framing.error(Flaw::Trailing)),
            _ => Ok(()),
        }
    }

    /// Checks that all has been read.
    pub fn end(&self) -> Result<(), F::Error> {
        self.expect_len(self.offset())
    }
}
