//! The library's tests. They are one program, so that what they share is compiled and linked once.

mod block;
mod codes;
#[path = "../common/mod.rs"]
mod common;
mod compatibility;
mod faults;
mod file;
mod kernels;
mod layers;
mod linear_form;
mod pages;
mod parallel;
mod postings;
mod rank;
mod resources;
mod retries;
mod streaming;
mod transforms;
