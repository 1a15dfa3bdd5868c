//! AC-3 and E-AC-3: a descriptor against the frames that it describes, and reserved codes.

use rxmix_codecs::AccessUnit;
use rxmix_codecs::ac3::{self, Header, Substream};

use super::log::Place;
use super::rules::{AC3_DESCRIPTOR, AC3_DESCRIPTOR_MISSING, AC3_RESERVED};
use crate::model::{Codec, Service};
use crate::ts::signalling::ac3_descriptor::{Ac3Descriptor, Channels, Component};

/// For each access unit. A frame that fails its CRC is damaged, and says nothing of its sender.
pub(super) fn check(unit: &AccessUnit, descriptor: Option<&Ac3Descriptor>, place: &mut Place) {
    place.expect(AC3_DESCRIPTOR_MISSING, descriptor.is_some(), || {
        format!("it carries {}, and has no descriptor of it that can be read", unit.codec)
    });
    for substream in ac3::substreams(&unit.bytes).filter(Substream::crc_matches) {
        let name = format!("substream {}", substream.id());
        let reserved = reserved_code(&substream.header);
        place.expect(AC3_RESERVED, reserved.is_none(), || {
            format!("{name} has a reserved {}", reserved.unwrap_or_default())
        });
        let Some(descriptor) = descriptor else { continue };
        let conflict = conflict(descriptor, &substream);
        place.expect(AC3_DESCRIPTOR, conflict.is_none(), || {
            format!("the {} {} {name}", descriptor.name, conflict.unwrap_or_default())
        });
    }
}

/// The first field of `header` that holds a reserved code.
fn reserved_code(header: &Header) -> Option<&'static str> {
    let (downmix, mixing) = (header.downmix.unwrap_or_default(), header.mixing.unwrap_or_default());
    let is_too_loud = |surround: Option<u8>| surround.is_some_and(|code| code < 3);
    let fields = [
        ("dialnorm", header.dialnorm.contains(&0)),
        ("cmixlev", downmix.basic.centre == Some(3)),
        ("surmixlev", downmix.basic.surround == Some(3)),
        ("dmixmod", downmix.dmixmod == Some(3)),
        ("ltrtsurmixlev", is_too_loud(downmix.lt_rt.surround)),
        ("lorosurmixlev", is_too_loud(downmix.lo_ro.surround)),
        ("mixdef", mixing.mixdef == 2),
        ("premixcmpscl", mixing.premix.is_some_and(|it| it.premixcmpscl == 6)),
        ("panmean", mixing.panmean.iter().flatten().any(|&it| it >= 240)),
    ];
    fields.into_iter().find(|&(_, is_reserved)| is_reserved).map(|(name, _)| name)
}

/// The first thing that `descriptor` gets wrong, in words that go before the substream's name.
fn conflict(descriptor: &Ac3Descriptor, substream: &Substream) -> Option<String> {
    let (header, id) = (&substream.header, usize::from(substream.id()));
    let frame = header.frame;
    let component = descriptor.components.get(id).copied();
    if frame.codec == Codec::Eac3 && !descriptor.is_enhanced {
        return Some("is for AC-3, but there is E-AC-3 in".into());
    }
    if id > 0 && component.is_some_and(|it| it.is_none()) {
        return Some("does not list".into());
    }
    if id == 0 {
        // A decoder of one version plays the earlier ones, so only a later one is a conflict.
        if let Some(bsid) = descriptor.bsid.filter(|&bsid| bsid < frame.bsid) {
            return Some(format!("gives bsid {bsid}, against {} in", frame.bsid));
        }
        if descriptor.rates.is_some_and(|rates| rates >> frame.rate_code & 1 == 0) {
            return Some(format!("does not allow the {} Hz of", frame.rate));
        }
        let instructs = header.mixing.is_some_and(|it| it.speaks_of_another_service());
        if instructs && !descriptor.mixinfoexists {
            return Some("has mixinfoexists 0, but there is mixing metadata in".into());
        }
    }
    component_conflict(component??, substream)
}

fn component_conflict(component: Component, substream: &Substream) -> Option<String> {
    let header = &substream.header;
    if let Some(bsmod) = header.bsmod.filter(|&bsmod| bsmod != component.service_type) {
        let listed = component.service_type;
        return Some(format!("gives service type {listed}, against bsmod {bsmod} in"));
    }
    let service = component.service();
    let is_allowed = match service {
        Service::CompleteMain | Service::Emergency => component.is_full_service != Some(false),
        Service::MusicAndEffects | Service::Dialogue => component.is_full_service != Some(true),
        _ => true,
    };
    if !is_allowed {
        return Some(format!("has the wrong full service flag for the {service} service in"));
    }
    let layout = substream.layout();
    let fits = match component.channels {
        // Broadcasts change between stereo and 5.1 under one descriptor, which names the most.
        Channels::Acmod(3..) => layout.channels() <= 6,
        Channels::Acmod(acmod) => header.acmod == acmod,
        Channels::AtMost(most) => layout.channels() <= most.into(),
        Channels::Many => true,
        Channels::Reserved => return Some("has a reserved code for the channels of".into()),
    };
    (!fits).then(|| format!("gives other channels than the {layout} of"))
}
