//! Chooses how many of a device's channels to use, and which speaker each is.

use rxmix::Speaker::{Centre as C, Left as L, LeftRear as Lrs, LeftSurround as Ls, Lfe};
use rxmix::Speaker::{Right as R, RightRear as Rrs, RightSurround as Rs};
use rxmix::{Layout, Speaker};

/// The speaker on each of a device's channels, where it has one that can be mixed for.
pub(super) type Map = Vec<Option<Speaker>>;

/// The order that a sound system's channels usually have.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    #[cfg_attr(not(target_os = "linux"), allow(dead_code))]
    Alsa,
    #[cfg_attr(target_os = "linux", allow(dead_code))]
    Wav,
}

impl Order {
    /// An unusual count is taken for a studio interface, whose first pair is the one to listen to.
    pub fn usual(self, channels: usize) -> Map {
        let speakers: &[_] = match (channels, self) {
            (4, _) => &[L, R, Ls, Rs],
            (5, Self::Alsa) => &[L, R, Ls, Rs, C],
            (5, Self::Wav) => &[L, R, C, Ls, Rs],
            (6, Self::Alsa) => &[L, R, Ls, Rs, C, Lfe],
            (6 | 7, Self::Wav) => &[L, R, C, Lfe, Ls, Rs],
            (8, Self::Alsa) => &[L, R, Lrs, Rrs, C, Lfe, Ls, Rs],
            (8, Self::Wav) => &[L, R, C, Lfe, Lrs, Rrs, Ls, Rs],
            _ => return first_pair(channels),
        };
        (0..channels).map(|channel| speakers.get(channel).copied()).collect()
    }
}

fn first_pair(channels: usize) -> Map {
    let speakers: &[_] = if channels == 1 { &[C] } else { &[L, R] };
    (0..channels).map(|channel| speakers.get(channel).copied()).collect()
}

/// Makes sense of what a device states, where its sides were given as surrounds. Rears without sides
/// are the surrounds. `None` if there is neither a front pair nor a lone centre.
#[cfg(target_os = "linux")]
pub(super) fn stated(mut map: Map) -> Option<Map> {
    let has_sides = map.contains(&Some(Ls));
    for channel in 0..map.len() {
        let speaker = match map[channel] {
            Some(Lrs) if !has_sides => Some(Ls),
            Some(Rrs) if !has_sides => Some(Rs),
            other => other,
        };
        map[channel] = speaker.filter(|_| !map[..channel].contains(&speaker));
    }
    let is_playable = map == [Some(C)] || (map.contains(&Some(L)) && map.contains(&Some(R)));
    is_playable.then_some(map)
}

/// The layout of all the speakers in `map`.
pub(super) fn layout_of(map: &Map) -> Layout {
    Layout::from_speakers(&Vec::from_iter(map.iter().flatten().copied())).unwrap_or(Layout::STEREO)
}

/// The layout to mix for, and the channel of it that feeds each of the device's. The device takes
/// any of `counts` channels, and prefers the first. Where it has no `map`, more than its first two
/// outputs are used only if they are `asked` for, since nothing may be plugged into them.
pub(super) fn choose(
    counts: &[usize],
    map: impl Fn(usize) -> Option<Map>,
    order: Order,
    asked: Option<Layout>,
) -> Option<(Layout, Vec<Option<usize>>)> {
    let wants_surround = asked.is_some_and(|layout| layout.channels() > 2);
    let guess = |count| if wants_surround { order.usual(count) } else { first_pair(count) };
    let speakers = |&count: &usize| map(count).unwrap_or_else(|| guess(count));
    let wanted = asked.unwrap_or(layout_of(&speakers(counts.first()?))).channels();
    let lacking = |map: &Map| wanted.saturating_sub(map.iter().flatten().count());
    let present = counts.iter().map(speakers).min_by_key(|map| (lacking(map), map.len()))?;

    let all = layout_of(&present);
    let fits = |it: &Layout| *it == Layout::MONO || it.speakers().all(|it| all.contains(it));
    let layout = asked.filter(fits).unwrap_or(all);
    let route = |speaker: &Option<Speaker>| match (layout, (*speaker)?) {
        (Layout::MONO, L | R) if !all.contains(C) => Some(0),
        (_, speaker) => layout.channel_of(speaker),
    };
    Some((layout, present.iter().map(route).collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    const SURROUND: Option<Layout> = Some(Layout::SURROUND_5_1);

    fn unmapped(counts: &[usize], order: Order, asked: Option<Layout>) -> Vec<Option<usize>> {
        choose(counts, |_| None, order, asked).unwrap().1
    }

    #[test]
    fn surround_that_is_asked_for_goes_in_the_order_of_the_sound_system() {
        assert_eq!(unmapped(&[2, 6], Order::Wav, SURROUND), [0, 1, 2, 3, 4, 5].map(Some));
        assert_eq!(unmapped(&[2, 6], Order::Alsa, SURROUND), [0, 1, 4, 5, 2, 3].map(Some));
        let wide = Some(Layout::SURROUND_7_1);
        assert_eq!(unmapped(&[8], Order::Alsa, wide), [0, 1, 4, 5, 2, 3, 6, 7].map(Some));
    }

    #[test]
    fn without_a_map_only_the_first_pair_is_used_unasked() {
        let rest = [None; 4];
        assert_eq!(unmapped(&[6], Order::Alsa, None), [&[Some(0), Some(1)][..], &rest].concat());
        assert_eq!(
            unmapped(&[6], Order::Alsa, Some(Layout::MONO)),
            [&[Some(0); 2][..], &rest].concat()
        );
    }

    #[test]
    fn a_map_outranks_the_usual_order() {
        let usb = |_| Some(Order::Wav.usual(6));
        let routes = [0, 1, 2, 3, 4, 5].map(Some).to_vec();
        assert_eq!(choose(&[6], usb, Order::Alsa, None), Some((Layout::SURROUND_5_1, routes)));
    }

    #[test]
    fn what_the_device_lacks_is_done_without() {
        let layout = |counts, asked| choose(counts, |_| None, Order::Alsa, asked).unwrap().0;
        assert_eq!(layout(&[2], SURROUND), Layout::STEREO);
        assert_eq!(layout(&[1], Some(Layout::STEREO)), Layout::MONO);
        assert_eq!(layout(&[10], SURROUND), Layout::STEREO);
    }
}
