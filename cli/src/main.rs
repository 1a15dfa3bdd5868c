//! The `rxmix` command.

fn main() {}
