//! Why a multiplex offers nothing to play.

use super::rules::{goes_with, is_wanted};
use crate::model::{Activity, AudioStream, Choice, Codec, Error, Offer, Pid, Program};

/// Why `choice` finds nothing to play in `offer`.
pub(crate) fn refusal(offer: &Offer, choice: &Choice) -> Error {
    let programs = &offer.programs;
    let wanted = || programs.iter().filter(|program| is_wanted(program, choice));
    let mut streams: Vec<_> = wanted().flat_map(|program| &program.streams).collect();
    if let (Some(number), None) = (choice.program, wanted().next()) {
        return Error::NoSuchProgram(number);
    }
    let named = choice.associated_pid.and_then(|pid| wanted().find_map(|it| it.stream(pid)));
    if let Some(named) = named.filter(|named| !named.codec.is_decoded()) {
        streams = vec![named];
    } else if let Some(id) = choice.preselection {
        let Some(found) = wanted().flat_map(|it| &it.preselections).find(|it| it.id == id) else {
            return Error::NoSuchPreselection(id);
        };
        streams.retain(|stream| stream.pid == found.pids[0]);
    } else if let Some(pid) = choice.main_pid {
        streams.retain(|stream| stream.pid == pid);
        if streams.is_empty() {
            return Error::NoSuchStream(pid);
        }
    }
    let is = |stream: &AudioStream, activity| stream.activity == activity;
    let foreign = || streams.iter().filter(|stream| !stream.codec.is_decoded());
    let any_scrambled = streams.iter().any(|stream| is(stream, Activity::Scrambled));
    let culprit = (foreign().find(|stream| is(stream, Activity::Active))).or_else(|| {
        foreign().next().filter(|_| !any_scrambled && foreign().count() == streams.len())
    });
    if let Some(stream) = culprit {
        return not_decoded(stream.pid, stream.codec, None, programs);
    }
    if any_scrambled || (streams.is_empty() && offer.any_scrambled) {
        return Error::Scrambled;
    }
    streams.retain(|stream| stream.substream == 0);
    Error::NoAudio { listed: streams.iter().map(|stream| stream.pid).collect() }
}

/// The error for `codec` on `pid`, which names the streams that could be played instead.
pub(crate) fn not_decoded(
    pid: Pid,
    codec: Codec,
    tool: Option<&'static str>,
    programs: &[Program],
) -> Error {
    let mut playable: Vec<_> = (programs.iter().flat_map(|program| &program.streams))
        .filter(|it| it.pid != pid && it.codec.is_decoded() && it.activity == Activity::Active)
        .filter(|it| it.is_main() || !it.receiver_mix)
        .map(|stream| stream.pid)
        .collect();
    playable.sort();
    playable.dedup();
    let owner = programs.iter().find_map(|program| Some((program, program.stream(pid)?)));
    let narration = owner.and_then(|(program, main)| {
        let mut others = program.streams.iter().filter(|it| it.pid != pid && it.receiver_mix);
        others.find(|it| it.activity == Activity::Active && goes_with(program, main, it))
    });
    let program = owner.map_or(0, |(program, _)| program.number);
    Error::NotDecoded { pid, codec, tool, playable, program, narration: narration.map(|it| it.pid) }
}
