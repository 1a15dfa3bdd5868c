//! Live input.

use std::time::Duration;

use rxmix::{Config, Layout, PcmBlock, Pts, Push, Role, ServiceChoice};

#[test]
fn a_live_configuration_can_buffer_its_latency() {
    for millis in [0, 300, 1000, 5000, 10_000] {
        let latency = Duration::from_millis(millis);
        let mut config = Config::live(Layout::MONO, latency);
        config.settings.choice.service = ServiceChoice::None;
        let (mut feeder, _mixer, _controls) = rxmix::open(config).unwrap();
        for tenth in 0..millis / 100 {
            let pts = Some(Pts::from_ticks(tenth * 9000));
            let block = PcmBlock::new(&[0.0; 4800], 48_000, Layout::MONO, pts);
            assert_eq!(feeder.push_pcm(Role::Main, &block), Ok(Push::Taken), "{millis} ms");
        }
        assert_eq!(feeder.buffered(), latency);
    }
    assert!(rxmix::open(Config::live(Layout::MONO, Duration::MAX)).is_err());
}
