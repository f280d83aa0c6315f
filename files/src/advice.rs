//! Errors and notes that the user can act on.

use std::fmt::{self, Debug, Display};

/// Displays as its text alone. Only the caller knows how its settings are given, so it words the
/// remedy.
#[derive(Clone, Debug)]
pub struct Advice<Remedy> {
    pub text: String,
    pub remedy: Option<Remedy>,
}

impl<Remedy> From<String> for Advice<Remedy> {
    fn from(text: String) -> Self {
        Self { text, remedy: None }
    }
}

impl<Remedy> Display for Advice<Remedy> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl<Remedy: Debug> std::error::Error for Advice<Remedy> {}

/// An [`Advice`] from a remedy and the arguments of `format!`.
#[macro_export]
macro_rules! advice {
    ($remedy:expr, $($text:tt)+) => {
        $crate::advice::Advice { text: format!($($text)+), remedy: Some($remedy) }
    };
}

/// Returns that as an error.
#[macro_export]
macro_rules! refuse {
    ($($advice:tt)+) => {
        return Err($crate::advice!($($advice)+).into())
    };
}
