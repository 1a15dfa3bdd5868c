//! The downmix levels that a header sends (clauses 6.8, D.1.3 and E.2.9).

use std::f32::consts::{FRAC_1_SQRT_2, SQRT_2};

use crate::bits::BitReader;
use crate::model::{Decibels, DownmixLevels};

/// By cmixlev and by surmixlev. The last of each stands for the reserved code.
const CENTRE_LEVELS: [f32; 4] = [FRAC_1_SQRT_2, 0.595, 0.5, 0.595];
const SURROUND_LEVELS: [f32; 4] = [FRAC_1_SQRT_2, 0.5, 0.0, 0.5];
/// By any of the three-bit codes.
const FINE_LEVELS: [f32; 8] = [SQRT_2, 1.189, 1.0, 0.841, FRAC_1_SQRT_2, 0.595, 0.5, 0.0];
/// Lower three-bit codes of a surround level are reserved, and read as this.
const LOUDEST_SURROUND_CODE: u8 = 3;
const PREFERS_LT_RT: u8 = 1;
/// The level of LFE in each side of stereo when lfemixlevcod is 0.
const LOUDEST_LFE_DB: f32 = 10.0 - 4.5;

/// The codes of a centre and a surround level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MixLevels {
    /// Of C.
    pub centre: Option<u8>,
    /// Of the surround channels.
    pub surround: Option<u8>,
}

/// The downmix fields as they were sent. The default has none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DownmixCodes {
    /// AC-3's cmixlev and surmixlev, where 3 is reserved.
    pub basic: MixLevels,
    /// The preferred downmix: unstated, Lt/Rt, Lo/Ro or reserved.
    pub dmixmod: Option<u8>,
    /// ltrtcmixlev, and ltrtsurmixlev, where 0 to 2 are reserved.
    pub lt_rt: MixLevels,
    /// lorocmixlev, and lorosurmixlev, where 0 to 2 are reserved.
    pub lo_ro: MixLevels,
    /// The level of LFE in stereo, which is otherwise left out.
    pub lfemixlevcod: Option<u8>,
}

impl DownmixCodes {
    pub(super) fn read_ac3(bits: &mut BitReader, acmod: u8) -> Self {
        let centre = has_three_fronts(acmod).then(|| bits.byte(2));
        let surround = has_surround(acmod).then(|| bits.byte(2));
        Self { basic: MixLevels { centre, surround }, ..Self::default() }
    }

    /// The fields that Annex D puts in the place of the first time code.
    pub(super) fn read_alternate(&mut self, bits: &mut BitReader, acmod: u8) {
        self.dmixmod = Some(bits.byte(2)).filter(|_| acmod > 2);
        for levels in [&mut self.lt_rt, &mut self.lo_ro] {
            levels.centre = Some(bits.byte(3)).filter(|_| has_three_fronts(acmod));
            levels.surround = Some(bits.byte(3)).filter(|_| has_surround(acmod));
        }
    }

    pub(super) fn read_eac3(bits: &mut BitReader, acmod: u8, has_lfe: bool) -> Self {
        let mut codes = Self { dmixmod: (acmod > 2).then(|| bits.byte(2)), ..Self::default() };
        if has_three_fronts(acmod) {
            codes.lt_rt.centre = Some(bits.byte(3));
            codes.lo_ro.centre = Some(bits.byte(3));
        }
        if has_surround(acmod) {
            codes.lt_rt.surround = Some(bits.byte(3));
            codes.lo_ro.surround = Some(bits.byte(3));
        }
        if has_lfe {
            codes.lfemixlevcod = bits.optional(5);
        }
        codes
    }

    /// The factors for an output of `channels`. Only stereo can be Lt/Rt.
    pub fn levels(&self, channels: usize) -> DownmixLevels {
        let matrix_encoded = channels == 2 && self.dmixmod == Some(PREFERS_LT_RT);
        let fine = if matrix_encoded { self.lt_rt } else { self.lo_ro };
        let level = |table: &[f32], code: Option<u8>| table.get(usize::from(code?)).copied();
        let centre = level(&FINE_LEVELS, fine.centre).or(level(&CENTRE_LEVELS, self.basic.centre));
        let surround = level(&FINE_LEVELS, fine.surround.map(|it| it.max(LOUDEST_SURROUND_CODE)))
            .or(level(&SURROUND_LEVELS, self.basic.surround));
        let lfe = self.lfemixlevcod.map(|code| Decibels(LOUDEST_LFE_DB - f32::from(code)).factor());
        let unsent = DownmixLevels::default();
        DownmixLevels {
            centre: centre.unwrap_or(unsent.centre),
            surround: surround.unwrap_or(unsent.surround),
            lfe: lfe.unwrap_or(unsent.lfe),
            matrix_encoded,
            is_for_any_layout: centre.or(surround).is_some(),
            ..unsent
        }
    }
}

fn has_three_fronts(acmod: u8) -> bool {
    matches!(acmod, 3 | 5 | 7)
}

fn has_surround(acmod: u8) -> bool {
    acmod > 3
}
