//! Progress on standard error, drawn only when that is a terminal and cleared when dropped.

use std::borrow::Cow;
use std::fmt::Display;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use paillier_net::{Observer, Task};

use crate::console;

pub(crate) struct Terminal;

impl Observer for Terminal {
    fn note(&self, line: &dyn Display) {
        console::note(line);
    }

    fn begin(&self, label: &'static str, size: Option<u64>) -> Task {
        task(label, size)
    }
}

/// Shows work that an internal crate reports.
pub(crate) fn task(label: &'static str, size: Option<u64>) -> Task {
    let bar = size.map_or_else(|| spinner(label), |size| bar(label, size));
    Box::new(move |done| bar.inc(done))
}

/// A bar for `total` units of work.
pub(crate) fn bar(label: impl Into<Cow<'static, str>>, total: u64) -> ProgressBar {
    let template = "{msg} [{bar:30}] {human_pos}/{human_len}, {eta} left";
    styled(ProgressBar::new(total), template, label.into())
}

/// A running count, for work of unknown length.
pub(crate) fn counter(label: impl Into<Cow<'static, str>>) -> ProgressBar {
    let template = "{msg} {human_pos}, {elapsed}";
    styled(ProgressBar::no_length(), template, label.into())
}

/// A bar if the file says how long it is, and otherwise a running count.
pub(crate) fn for_file(label: &'static str, total: Option<u64>) -> ProgressBar {
    total.map_or_else(|| counter(label), |total| bar(label, total))
}

/// Counts work, which in joined files may be more than the first one announced.
pub(crate) fn advance(bar: &ProgressBar, done: usize) {
    bar.inc(done as u64);
    if bar.length().is_some_and(|total| total < bar.position()) {
        bar.set_length(bar.position());
    }
}

/// A sign of life, for work that cannot be counted.
pub(crate) fn spinner(label: impl Into<Cow<'static, str>>) -> ProgressBar {
    let spinner = styled(ProgressBar::no_length(), "{spinner} {msg}", label.into());
    // The ticks take a thread. This one is among the workers only if no other could be started.
    if !spinner.is_hidden() && rayon::current_thread_index().is_none() {
        spinner.enable_steady_tick(Duration::from_millis(120));
    }
    spinner
}

fn styled(bar: ProgressBar, template: &str, label: Cow<'static, str>) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the templates above are valid");
    let bar = bar
        .with_style(style.progress_chars("=> "))
        .with_message(label)
        .with_finish(ProgressFinish::AndClear);
    bar.tick();
    bar
}
