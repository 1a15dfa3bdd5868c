//! `rxmix demo`.

use crate::play_support::{Running, wait_until};
use crate::support::Folder;

#[test]
fn without_a_device_it_writes_a_new_file_each_time() {
    let folder = Folder::new();
    folder.play("demo").exits(0).says("no sound device").says("to rxmix-demo.wav");
    folder.play("demo").exits(0).says("to rxmix-demo-2.wav");
    folder.play("demo -o named.wav").exits(0);
    folder.play("demo -o named.wav").exits(1).says("--force");
    assert!(folder.read("rxmix-demo-2.wav") == folder.read("named.wav"));
    let audio = folder.audio("rxmix-demo.wav");
    assert!((15.0..=25.0).contains(&audio.seconds()) && audio.peak() > 0.05);
}

#[test]
fn with_a_device_it_plays() {
    let folder = Folder::new().with_alsa_file();
    let _player = Running::start(&mut folder.player("demo"));
    wait_until("there is sound", || folder.heard(2, 48_000).peak() > 0.01);
    assert_eq!(folder.files(), ["alsa.conf", "out.f32"]);
}
