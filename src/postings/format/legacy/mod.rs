//! Forms that users have stored, and that are only read. All of it is cold, so that it costs today's lists one branch.

pub(crate) mod version_1;
pub(crate) mod version_2;
