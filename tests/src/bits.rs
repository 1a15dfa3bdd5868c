//! Coded audio, put together field by field.

/// A row of bits.
#[derive(Clone, Default)]
pub struct Bits(pub Vec<bool>);

impl Bits {
    /// From the width and value of each field.
    pub fn of(fields: &[(usize, usize)]) -> Self {
        let mut bits = Self::default();
        bits.put_all(fields);
        bits
    }

    /// The bits of each byte, from the top.
    pub fn from_bytes(bytes: &[u8]) -> Self {
        Self::of(&Vec::from_iter(bytes.iter().map(|&byte| (8, usize::from(byte)))))
    }

    /// These bits, followed by `more`.
    pub fn then(mut self, more: Self) -> Self {
        self.0.extend(more.0);
        self
    }

    /// Writes the low `width` bits of `value`.
    pub fn put(&mut self, width: usize, value: usize) {
        self.0.extend((0..width).rev().map(|at| value >> at & 1 == 1));
    }

    /// Each field is a width and a value.
    pub fn put_all(&mut self, fields: &[(usize, usize)]) {
        fields.iter().for_each(|&(width, value)| self.put(width, value));
    }

    /// Writes `flag`, and gives it back.
    pub fn flag(&mut self, flag: bool) -> bool {
        self.0.push(flag);
        flag
    }

    /// A count of bytes in four bits and perhaps eight more, and then `payload` filled up to that.
    /// The two fields together count `excess` too many.
    pub fn put_counted(&mut self, payload: &Self, excess: usize) {
        let bytes = payload.bytes();
        self.put(4, bytes.len().min(15));
        if bytes.len() >= 15 {
            self.put(8, bytes.len() + excess - 15);
        }
        self.0.extend(Self::from_bytes(&bytes).0);
    }

    /// Writes whether there is a value, and then the value.
    pub fn optional(&mut self, width: usize, value: Option<u8>) {
        self.put(1, value.is_some().into());
        value.inspect(|&value| self.put(width, value.into()));
    }

    /// Filled up with zeros.
    pub fn bytes(&self) -> Vec<u8> {
        let byte =
            |bits: &[bool]| bits.iter().zip(0..).map(|(&bit, at)| u8::from(bit) << (7 - at)).sum();
        self.0.chunks(8).map(byte).collect()
    }
}

/// A LOAS frame with the StreamMuxConfig `config`, and `other_data` after the block.
pub fn loas_frame(config: &Bits, block: &[u8], other_data: &Bits) -> Vec<u8> {
    let mut length = vec![255; block.len() / 255];
    length.push((block.len() % 255) as u8);
    let payload = Bits::from_bytes(&[&length, block].concat());
    let element =
        Bits::of(&[(1, 0)]).then(config.clone()).then(payload).then(other_data.clone()).bytes();
    [Bits::of(&[(11, 0x2B7), (13, element.len())]).bytes(), element].concat()
}
