//! Stream builders, oracles and measurements for tests.
