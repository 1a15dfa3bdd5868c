//! End-to-end tests of the `rxmix` command.

mod play_support;
mod support;

mod author;
mod author_reading;
mod captures;
mod cues;
mod demo;
mod live;
mod manual;
mod play;
mod probe;
mod render;
mod report;
mod seek;
mod watch;
