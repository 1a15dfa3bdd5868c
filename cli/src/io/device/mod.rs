//! Sound devices: finding one, agreeing a format with it, and keeping it supplied.

mod encoder;
mod outputs;
mod plan;
mod stream;

#[cfg(test)]
pub use self::encoder::Encoder;
pub use self::outputs::{Device, Listed, NoDevice, list};
pub use self::plan::{Plan, Request};
pub use self::stream::Stream;
