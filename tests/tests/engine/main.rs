//! End-to-end tests of the engine, through its public interface.

mod support;

mod damage;
mod integration;
mod invariance;
mod limiter;
mod mixing;
mod preselections;
mod real_time;
mod sample_streams;
mod selection;
mod tables;
mod timing;
