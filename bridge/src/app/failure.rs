//! An error that says both what a script's author needs and what the console needs.

use holeg_protocol::pages::Trouble;

#[derive(Debug, thiserror::Error)]
#[error("{error:#}")]
pub(crate) struct Failure {
    pub(crate) trouble: Trouble,
    error: anyhow::Error,
}

impl Failure {
    pub(crate) fn new(trouble: Trouble, sentence: impl Into<String>) -> Self {
        Self { trouble, error: anyhow::Error::msg(sentence.into()) }
    }

    /// For `map_err`.
    pub(super) fn of<E: Into<anyhow::Error>>(trouble: Trouble) -> impl Fn(E) -> Self {
        move |error| Self { trouble, error: error.into() }
    }
}

/// Runs what waits for a disk on a thread where no socket waits for it.
pub(crate) async fn off_thread<T: Send + 'static>(
    work: impl FnOnce() -> anyhow::Result<T> + Send + 'static,
) -> anyhow::Result<T> {
    tokio::task::spawn_blocking(work).await?
}
