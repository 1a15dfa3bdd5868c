//! AC-3 and E-AC-3, through the crate's own interface.

mod accuracy;
mod damage;
mod decoding;
mod metadata;
mod oracle;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
