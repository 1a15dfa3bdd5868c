//! Real captures.
