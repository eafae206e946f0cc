//! The ways in which a system asks a program to stop, or to read its files again.

use std::io;

use tokio::sync::mpsc;

/// Starts listening at once, so that a signal before the first poll is not lost.
#[cfg(unix)]
pub(crate) fn stop_requested() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};

    // Passing a file-size limit kills by default. With a handler it is a write error instead.
    const FILE_SIZE_EXCEEDED: i32 = 25;
    drop(signal(SignalKind::from_raw(FILE_SIZE_EXCEEDED))?);

    let (mut interrupt, mut terminate) =
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

/// Starts listening at once, so that a signal before the first poll is not lost.
#[cfg(windows)]
pub(crate) fn stop_requested() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::windows::{ctrl_c, ctrl_close};

    let (mut interrupt, mut window_closed) = (ctrl_c()?, ctrl_close()?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = window_closed.recv() => {}
        }
    })
}

/// SIGHUP asks for a reload, unless it means that the bridge's terminal has closed.
#[cfg(unix)]
pub(crate) fn stop_and_reloads() -> io::Result<(impl Future<Output = ()>, mpsc::Receiver<()>)> {
    use io::IsTerminal;
    use tokio::signal::unix::{SignalKind, signal};

    let (stop, mut hangups) = (stop_requested()?, signal(SignalKind::hangup())?);
    let ((reload, reloads), had_terminal) = (mpsc::channel(1), io::stdout().is_terminal());
    let terminal_closes = async move {
        while hangups.recv().await.is_some() && had_terminal == io::stdout().is_terminal() {
            let _ = reload.try_send(());
        }
    };
    let either = async move {
        tokio::select! {
            () = stop => {}
            () = terminal_closes => {}
        }
    };
    Ok((either, reloads))
}

#[cfg(windows)]
pub(crate) fn stop_and_reloads() -> io::Result<(impl Future<Output = ()>, mpsc::Receiver<()>)> {
    Ok((stop_requested()?, mpsc::channel(1).1))
}
