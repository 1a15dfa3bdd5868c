//! The bytes of WAV, which becomes RF64 (EBU Tech 3306) if it passes 4 GiB.
//!
//! The size is not known in advance, so a JUNK chunk keeps the place of RF64's ds64 chunk.

use rxmix::{Layout, Quantiser};

/// Both the size of a stream that has no end yet, and RF64's sign to look in ds64.
const UNKNOWN_SIZE: u32 = u32::MAX;
/// KSDATAFORMAT_SUBTYPE, after its two bytes of format tag.
const SUBTYPE_TAIL: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xAA, 0, 0x38, 0x9B, 0x71];

/// How a sample is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum SampleFormat {
    /// 16-bit integers, dithered.
    S16,
    /// 24-bit integers, dithered.
    #[default]
    S24,
    /// 32-bit floats.
    F32,
}

/// What a file's header says.
#[derive(Clone, Copy, Debug)]
pub struct WavFormat {
    /// The speaker of each channel.
    pub layout: Layout,
    /// In hertz.
    pub rate: u32,
    /// How a sample is stored.
    pub samples: SampleFormat,
}

impl WavFormat {
    fn sample_bytes(self) -> u16 {
        match self.samples {
            SampleFormat::S16 => 2,
            SampleFormat::S24 => 3,
            SampleFormat::F32 => 4,
        }
    }

    /// The size of one sample of every channel.
    pub fn frame_bytes(self) -> u16 {
        self.sample_bytes() * self.layout.channels() as u16
    }

    /// In bytes, whatever the length.
    pub fn header_len(self) -> u64 {
        self.header(None).len() as u64
    }

    /// The body of the fmt chunk. It is plain PCM where that says everything, since every program
    /// reads that, and else WAVE_FORMAT_EXTENSIBLE with a channel mask.
    fn description(self) -> Vec<u8> {
        let is_plain = self.samples == SampleFormat::S16
            && [Layout::MONO, Layout::STEREO].contains(&self.layout);
        let bits = self.sample_bytes() * 8;
        let tag: u16 = if self.samples == SampleFormat::F32 { 3 } else { 1 };
        let plain: &[&[u8]] = &[
            &(if is_plain { tag } else { 0xFFFE }).to_le_bytes(),
            &(self.layout.channels() as u16).to_le_bytes(),
            &self.rate.to_le_bytes(),
            &(self.rate * u32::from(self.frame_bytes())).to_le_bytes(),
            &self.frame_bytes().to_le_bytes(),
            &bits.to_le_bytes(),
        ];
        let extension: &[&[u8]] = &[
            &22u16.to_le_bytes(),
            &bits.to_le_bytes(),
            &self.layout.wav_mask().to_le_bytes(),
            &tag.to_le_bytes(),
            &SUBTYPE_TAIL,
        ];
        if is_plain { plain.concat() } else { [plain.concat(), extension.concat()].concat() }
    }

    /// The header for `data_len` bytes of samples, or for a stream.
    pub fn header(self, data_len: Option<u64>) -> Vec<u8> {
        let mut riff_size = UNKNOWN_SIZE;
        let mut data_size = UNKNOWN_SIZE;
        let mut frames = UNKNOWN_SIZE;
        let mut ds64 = [0; 3];
        let mut is_rf64 = false;
        if let Some(data_len) = data_len {
            let riff_len = self.header_len() - 8 + data_len.next_multiple_of(2);
            is_rf64 = riff_len >= u64::from(UNKNOWN_SIZE);
            if is_rf64 {
                ds64 = [riff_len, data_len, data_len / u64::from(self.frame_bytes())];
            } else {
                riff_size = riff_len as u32;
                data_size = data_len as u32;
                frames = data_size / u32::from(self.frame_bytes());
            }
        }
        let description = self.description();
        // Any format but integer PCM has to state its length in frames.
        let fact = [*b"fact", 4u32.to_le_bytes(), frames.to_le_bytes()];
        let fields: &[&[u8]] = &[
            if is_rf64 { b"RF64" } else { b"RIFF" },
            &riff_size.to_le_bytes(),
            b"WAVE",
            if is_rf64 { b"ds64" } else { b"JUNK" },
            &28u32.to_le_bytes(),
            &ds64.map(u64::to_le_bytes).concat(),
            &0u32.to_le_bytes(), // No table of other large chunks.
            b"fmt ",
            &(description.len() as u32).to_le_bytes(),
            &description,
            if self.samples == SampleFormat::F32 { fact.as_flattened() } else { &[] },
            b"data",
            &data_size.to_le_bytes(),
        ];
        fields.concat()
    }
}

/// Turns samples into the bytes of a data chunk.
#[derive(Default)]
pub struct SampleEncoder {
    quantiser: Quantiser,
    shorts: Vec<i16>,
    words: Vec<i32>,
    bytes: Vec<u8>,
}

impl SampleEncoder {
    /// Dithers integers, going on from the last call.
    pub fn encode<'a>(&'a mut self, samples: &'a [f32], format: SampleFormat) -> &'a [u8] {
        match format {
            SampleFormat::S16 => {
                self.shorts.resize(samples.len(), 0);
                self.quantiser.to_i16(samples, &mut self.shorts);
                pack(&mut self.bytes, &self.shorts, i16::to_le_bytes)
            }
            SampleFormat::S24 => {
                self.words.resize(samples.len(), 0);
                self.quantiser.to_i24(samples, &mut self.words);
                pack(&mut self.bytes, &self.words, |word| {
                    let [low, middle, high, _] = word.to_le_bytes();
                    [low, middle, high]
                })
            }
            SampleFormat::F32 if cfg!(target_endian = "little") => bytemuck::cast_slice(samples),
            SampleFormat::F32 => pack(&mut self.bytes, samples, f32::to_le_bytes),
        }
    }
}

fn pack<'a, T: Copy, const N: usize>(
    bytes: &'a mut Vec<u8>,
    values: &[T],
    to_bytes: impl Fn(T) -> [u8; N],
) -> &'a [u8] {
    bytes.resize(values.len() * N, 0);
    bytes.as_chunks_mut().0.iter_mut().zip(values).for_each(|(out, &value)| *out = to_bytes(value));
    bytes
}
