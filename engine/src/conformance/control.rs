//! AS_control_data (SCTE 193-2 section 7.3).

use super::listing::Listing;
use super::log::Place;
use super::rules::*;
use crate::model::ControlData;
use crate::model::control::is_tagged;
use crate::ts::pes::PesHeader;

pub(super) fn is_present(header: &PesHeader) -> bool {
    header.private_data.as_ref().is_some_and(is_tagged)
}

/// For each PES packet of a service that is mixed in the receiver.
pub(super) fn check(
    header: &PesHeader,
    listing: &Listing,
    is_panned_in_stereo: bool,
    place: &mut Place,
) {
    place.expect(CONTROL_MISSING, is_present(header), || match header.private_data {
        Some(_) => "PES_private_data lacks the tag DTGAD",
        None => "a PES packet has no AS_control_data",
    });
    let Some(bytes) = header.private_data.filter(is_tagged) else { return };
    let is_announced = listing.descriptor.as_ref().is_none_or(|it| it.mixinfoexists);
    place.expect(
        CONTROL_UNANNOUNCED,
        is_announced,
        || "control data is sent, but mixinfoexists is 0",
    );

    // The text swaps the two lengths, so either passes. Later versions may use the fill bytes.
    let (version, length) = (bytes[6], bytes[0] & 0x0F);
    let is_filled =
        |from: usize| matches!(length, 8 | 11) && bytes[from..].iter().all(|&it| it == 0xFF);
    let is_valid = match version {
        0x31 => is_filled(9),
        0x32 => is_filled(12),
        _ => version > 0x32 && length >= 8,
    };
    place.expect(CONTROL_INVALID, is_valid && bytes[0] >> 4 == 0xF, || {
        format!("the version, length, reserved bits or fill bytes are wrong in {bytes:02X?}")
    });
    if let Some(control) = ControlData::from_private_data(&bytes).filter(|_| is_panned_in_stereo) {
        place.expect(PAN_RANGE, (control.pan as i8).unsigned_abs() <= 0x15, || {
            format!(
                "pan {:#04X} is more than 30 degrees from the centre of a stereo main",
                control.pan
            )
        });
    }
}
