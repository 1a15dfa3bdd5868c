//! Holds the imports of the workspace to its layering. Code under `#[cfg(test)]` is exempt.

#![cfg(test)]

mod circles;
mod engine;
mod imports;
mod source;
