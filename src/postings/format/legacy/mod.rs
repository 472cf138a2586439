//! What earlier releases wrote, and this one only reads. All of it is cold, so that it costs today's lists one branch.

pub(crate) mod version_1;
pub(crate) mod version_2;
