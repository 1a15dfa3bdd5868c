//! The C interface. Its documentation is `include/rxmix.h`, which is generated from these files.

#![allow(unsafe_code, reason = "this crate is the C boundary")]
#![allow(non_camel_case_types, reason = "the names are those of the header")]
#![allow(missing_docs, reason = "in the header, one comment covers a group of constants")]
#![allow(clippy::missing_safety_doc, reason = "the header states one contract for all pointers")]

mod boundary;
// Public only so that constants which the header alone uses do not count as dead.
pub mod codes;
mod feeder;
mod live;
mod mixer;
mod open;
mod probe;
mod reports;
mod results;
mod services;
mod settings;
