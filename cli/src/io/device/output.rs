//! What each sound system has to provide.

use anyhow::Result;

use super::plan::{Plan, Request};
use super::supply::Supply;

/// One output of a sound system.
pub(super) trait Output: Send {
    /// Such as `alsa:hw:0`.
    fn id(&self) -> String;

    /// For people.
    fn name(&self) -> String;

    /// Asks the device what it can do, and chooses what comes nearest to `request`.
    fn plan(&self, request: &Request) -> Result<Plan>;

    /// Plays from `supply` until the result is dropped.
    fn start(&self, plan: &Plan, supply: Supply) -> Result<Box<dyn Send>>;
}
