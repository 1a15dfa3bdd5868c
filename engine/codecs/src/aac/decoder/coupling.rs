//! Adds coupling channels to their targets (ISO/IEC 14496-3, 4.6.8.3).

use super::filter_bank::{FilterBank, Overlap};
use super::spectra::Spectra;
use super::spectrum::Spectrum;
use super::tns;
use crate::aac::syntax::coupling::{Coupling, CouplingPoint};
use crate::aac::syntax::{Element, ElementKind, RawDataBlock};

/// Applies temporal noise shaping to every channel, with coupling channels added on either side.
pub(super) fn shape_and_couple(spectra: &mut Spectra, block: &RawDataBlock, limits: [usize; 2]) {
    let (channels, couplings) = spectra.channels_and_couplings();
    for (source, _) in couplings {
        tns::apply(&mut channels[*source], limits);
    }
    let couple = |channels: &mut [Box<Spectrum>], point| {
        for (source, coupling) in couplings.iter().filter(|(_, it)| it.point == point) {
            for element in block.audio() {
                for side in sides(coupling, element) {
                    let both = channels.get_disjoint_mut([*source, element.first_channel + side]);
                    both.into_iter().for_each(|[source, target]| add(source, coupling, target));
                }
            }
        }
    };
    couple(channels, CouplingPoint::BeforeTns);
    channels.iter_mut().for_each(|channel| tns::apply(channel, limits));
    couple(channels, CouplingPoint::AfterTns);
}

/// The channels of `element` that `coupling` is for.
fn sides(coupling: &Coupling, element: &Element) -> impl Iterator<Item = usize> + use<> {
    let target = coupling.target;
    let is_target = (target.kind, target.tag) == (element.kind, element.tag);
    (0..2).filter(move |&side| is_target && target.sides[side])
}

fn add(source: &Spectrum, coupling: &Coupling, target: &mut Spectrum) {
    if source.is_silent || source.info.is_short() != target.info.is_short() {
        return;
    }
    for (windows, first_band) in source.info.groups() {
        for (band, gain) in coupling.gains[first_band..][..source.info.max_band].iter().enumerate()
        {
            for window in windows.clone() {
                let lines = &source.window(window)[source.info.bands.range(band)];
                let sums = target.band_mut(window, band).iter_mut();
                sums.zip(lines).for_each(|(sum, line)| *sum += gain * line);
            }
        }
    }
    target.is_silent = false;
}

/// The coupling channels that have windows of their own, and are added as samples.
#[derive(Default)]
pub(super) struct IndependentChannels {
    /// By tag, with the channel's index in the present block if it is there.
    channels: [Option<(Overlap, Option<usize>)>; 1 << ElementKind::TAG_BITS],
}

impl IndependentChannels {
    pub fn synthesise(
        &mut self,
        spectra: &mut Spectra,
        block: &RawDataBlock,
        bank: &mut FilterBank,
    ) {
        let (channels, couplings) = spectra.channels_and_couplings();
        self.channels.iter_mut().flatten().for_each(|(_, index)| *index = None);
        for element in &block.elements {
            let is_its_own = |(source, coupling): &(usize, Coupling)| {
                *source == element.first_channel && coupling.point == CouplingPoint::AfterFilterBank
            };
            if element.kind == ElementKind::Coupling && couplings.iter().any(is_its_own) {
                let (overlap, index) =
                    self.channels[usize::from(element.tag)].get_or_insert_default();
                *index = Some(element.first_channel);
                bank.synthesise(&channels[element.first_channel], None, overlap);
            }
        }
    }

    /// The samples to add to channel `side` of `element`, each with its gain.
    pub fn added_to<'a>(
        &'a self,
        element: &'a Element,
        side: usize,
        couplings: &'a [(usize, Coupling)],
    ) -> impl Iterator<Item = (&'a [f32], f32)> {
        couplings.iter().filter_map(move |(source, coupling)| {
            sides(coupling, element).find(|&it| it == side)?;
            let (overlap, _) = self.channels.iter().flatten().find(|it| it.1 == Some(*source))?;
            Some((overlap.samples(), coupling.gains[0]))
        })
    }
}
