//! Errors and notes that the user can act on.

/// Displays as its text alone. Only the caller knows how its settings are given, so it words the
/// remedy.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{text}")]
pub struct Advice<Remedy> {
    pub text: String,
    pub remedy: Option<Remedy>,
}

impl<Remedy> From<String> for Advice<Remedy> {
    fn from(text: String) -> Self {
        Self { text, remedy: None }
    }
}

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
