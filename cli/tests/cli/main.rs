//! End-to-end tests of the `rxmix` command.

mod play_support;
mod support;

mod captures;
mod live;
mod play;
mod probe;
mod render;
mod seek;
