//! What `rxmix probe` prints.

use rxmix::{Activity, AudioStream, Choice, Pid, Preselection, Program, Survey};
use rxmix_workbench::describe;
use serde_json::{Value, json};

pub fn to_text(survey: &Survey, choice: &Choice) -> String {
    let mut lines = vec![format!("Transport stream, {}-byte packets", survey.packet_size)];
    for program in &survey.programs {
        lines.push(match program.number {
            0 => "Audio that no table lists".into(),
            number => format!("Programme {number}"),
        });
        let audio = (program.streams.iter())
            .map(|it| (it.pid, describe::listed_stream(it, it.format), &it.details));
        let others = program.other_streams.iter().map(|it| {
            (it.pid, format!("{} (stream_type {:#04x})", it.kind, it.stream_type), &it.details)
        });
        for (pid, text, details) in audio.chain(others) {
            lines.push(format!("  PID {pid:<6} {text}"));
            lines.extend(details.iter().map(|detail| format!("{:13}{detail}", "")));
        }
        let preferred = program.preselection_for(choice);
        for it in &program.preselections {
            let mark = if preferred == Some(it) { " (preferred)" } else { "" };
            lines.push(format!("  Preselection {}: {}{mark}", it.id, describe::preselection(it)));
        }
        lines.extend(program.emergency.iter().map(|it| format!("  {}", describe::emergency(it))));
    }
    if let Some(selection) = survey.selection {
        let lead =
            if survey.problem.is_some() { "By the tables, would play" } else { "Would play" };
        let mixed = selection.associated.map(|pid| {
            format!(" mixed with {}", describe::carrier(pid, selection.associated_substream))
        });
        let program = selection.program;
        let main = describe::carrier(selection.main, selection.main_substream);
        lines.push(format!("{lead} programme {program}: {main}{}", mixed.unwrap_or_default()));
    }
    lines.extend(survey.problem.iter().map(|problem| format!("Nothing to play: {problem}")));
    lines.join("\n") + "\n"
}

pub fn to_json(survey: &Survey, choice: &Choice) -> Value {
    json!({
        "packet_size": survey.packet_size,
        "programs": Vec::from_iter(survey.programs.iter().map(|it| program_json(it, choice))),
        "selection": survey.selection.map(|selection| json!({
            "program": selection.program,
            "main_pid": selection.main.get(),
            "assoc_pid": selection.associated.map(Pid::get),
            "main_substream": selection.main_substream,
            "assoc_substream": selection.associated.map(|_| selection.associated_substream),
            "preselection": selection.preselection,
        })),
        "problem": survey.problem.as_ref().map(ToString::to_string),
    })
}

fn program_json(program: &Program, choice: &Choice) -> Value {
    let others = program.other_streams.iter().map(|it| {
        json!({"pid": it.pid.get(), "stream_type": it.stream_type, "kind": it.kind, "details": it.details})
    });
    json!({
        "number": program.number,
        "pcr_pid": program.pcr_pid.map(Pid::get),
        "streams": Vec::from_iter(program.streams.iter().map(stream_json)),
        "other_streams": Vec::from_iter(others),
        "preselections": Vec::from_iter(program.preselections.iter().map(preselection_json)),
        "preferred_preselection": program.preselection_for(choice).map(|it| it.id),
        "emergency": program.emergency.as_ref().map(|emergency| json!({
            "preselections": emergency.preselections,
            "audible": emergency.audible,
            "start_tai": emergency.start.map(|time| time.0 as f64 / 1000.0),
            "end_tai": emergency.end.map(|time| time.0 as f64 / 1000.0),
        })),
    })
}

fn stream_json(stream: &AudioStream) -> Value {
    json!({
        "pid": stream.pid.get(),
        "substream": stream.substream,
        "codec": stream.codec.id(),
        "decoded": stream.codec.is_decoded(),
        "language": stream.language.map(|language| language.to_string()),
        "service": stream.service.id(),
        "receiver_mix": stream.receiver_mix,
        "name": stream.name,
        "activity": match stream.activity {
            Activity::Active => "active",
            Activity::Scrambled => "scrambled",
            _ => "silent",
        },
        "rate": stream.format.map(|format| format.rate),
        "channels": stream.format.map(|format| format.layout.channels()),
        "layout": stream.format.map(|format| format.layout.to_string()),
        "details": stream.details,
    })
}

fn preselection_json(it: &Preselection) -> Value {
    json!({
        "id": it.id,
        "language": it.language.map(|language| language.to_string()),
        "label": it.label,
        "rendering": it.rendering,
        "audio_description": it.audio_description,
        "spoken_subtitles": it.spoken_subtitles,
        "dialogue_enhancement": it.dialogue_enhancement,
        "interactive": it.interactive,
        "emergency": it.emergency,
        "pids": Vec::from_iter(it.pids.iter().map(|pid| pid.get())),
    })
}
