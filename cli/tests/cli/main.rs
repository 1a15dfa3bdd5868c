//! End-to-end tests of the `rxmix` command.

mod support;

mod captures;
mod probe;
mod render;
mod seek;
