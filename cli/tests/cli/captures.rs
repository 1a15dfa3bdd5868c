//! Every real capture either renders at the right length or is refused for the right cause.

use rxmix_testkit::ffmpeg;
use rxmix_testkit::files::shared_path;

use crate::support::Folder;

enum Expected {
    /// As long as FFmpeg's decode of this PID.
    Renders(u16),
    /// So damaged that most of what FFmpeg makes of this PID is noise at full scale.
    Wrecked(u16),
    Refused(&'static str),
}
use Expected::*;

const CAPTURES: [(&str, Expected); 23] = [
    ("au_mp2_main_latm_ad_broadcastmix", Renders(0x90B)),
    ("cz_latm", Renders(0x1BA0)),
    ("cz_pmt_receivermix_mp2", Refused("no audio")),
    ("fr_eac3_qad", Renders(0x82)),
    ("fr_m6_ad_pid_swap", Wrecked(0x82)),
    ("fr_mpts_scrambled_ac3", Renders(0x3FD)),
    ("hr_pmt_latm_audiotype1", Refused("no audio")),
    ("isdb_204byte_latm", Refused("no audio")),
    ("isdb_adts_scrambled", Refused("scrambled")),
    ("media3_ac4_preselection_multilang", Refused("codec not decoded: PID 0x40 carries AC-4")),
    ("media3_sample_latm", Renders(0x100)),
    ("media3_sample_mpeg_audio_with_audio_type", Renders(0x100)),
    ("media3_sample_mpegh_lcbl_configchange_single", Refused("carries MPEG-H")),
    ("muxjs_middle_pat_pmt", Renders(0x101)),
    ("muxjs_no_audio", Refused("no audio")),
    ("opencaster_dtgad_mp2", Renders(0x66)),
    ("pmt_3_of_4_audio_absent", Renders(0x103)),
    ("pmt_qad_type3_no_supp", Refused("no audio")),
    ("ru_mpts_20prog", Renders(0x21A)),
    ("shaka_adts_overflow_samples", Renders(0x102)),
    ("uk_mp2_main", Renders(0x1F6)),
    ("uk_pmt_receivermix_mp2", Refused("no audio")),
    ("wrongtype_04_carries_adts", Renders(0x64)),
];

/// FFmpeg keeps SBR's delay, and tries frames that lack their start, end or configuration.
const TOLERANCE_SECONDS: f64 = 0.065;

#[test]
fn every_capture_renders_or_is_refused() {
    let Some(captures) = shared_path("captures") else { return };
    for (name, expected) in CAPTURES {
        let path = captures.join(format!("{name}.ts"));
        let folder = Folder::with_input(&std::fs::read(&path).unwrap());
        let outcome = folder.run("render in.ts -o out.wav");
        match expected {
            Renders(pid) => {
                outcome.exits(0).says(&format!("playing PID {pid:#x}"));
                let ours = folder.audio("out.wav").seconds();
                let theirs = ffmpeg::decode_file(&path, &format!("0:i:{pid}")).seconds();
                assert!(
                    (ours - theirs).abs() < TOLERANCE_SECONDS,
                    "{name}: {ours} s, not {theirs} s"
                );
            }
            Wrecked(pid) => {
                outcome.exits(0).says(&format!("playing PID {pid:#x}")).says("Damage survived");
                assert!(folder.audio("out.wav").peak() < 0.5, "{name}");
            }
            Refused(cause) => {
                outcome.exits(1).says(cause).says("Try ");
                assert_eq!(folder.files(), ["in.ts"], "{name}");
            }
        }
    }
}
