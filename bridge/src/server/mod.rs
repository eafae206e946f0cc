//! Starts the bridge's parts, and stops them in order.

mod banner;
#[cfg(test)]
mod lessons;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use tokio::net::TcpListener;
use tokio::sync::mpsc;
use tokio::time::{sleep, timeout};
use tracing::info;

use crate::app::App;
use crate::config::Config;
use crate::desktop::{self, Instance};
use crate::http::{listener, tls::Certificate};
use crate::room::Scope;
use crate::telemetry::start_printer;

/// With the last writes to disk, the exit stays within 2 s.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_millis(1100);
const LAST_WRITE_TIMEOUT: Duration = Duration::from_millis(600);
const LOOK_AROUND_EVERY: Duration = Duration::from_secs(2);

/// Serves until `shutdown`. Each message on `reloads` makes it read its certificate again.
pub(crate) async fn run(
    config: Config,
    listener: TcpListener,
    shutdown: impl Future<Output = ()>,
    mut reloads: mpsc::Receiver<()>,
    instance: Option<Arc<Instance>>,
) -> Result<()> {
    let certificate = config.network.tls.clone().map(Certificate::load).transpose()?.map(Arc::new);
    let (rebinds, rebind_requests) = mpsc::channel(1);
    let app = App::start(config, listener.local_addr()?, rebinds).await?;
    let look_around = async {
        let (mut shown, printer) = (Vec::new(), start_printer());
        loop {
            app.entrance.refresh_addresses().await;
            let is_first = shown.is_empty();
            if let Some(banner) = banner_if_changed(&app, &mut shown) {
                let link = app.entrance.operator_link();
                if let Some(instance) = instance.clone() {
                    let link = link.clone();
                    tokio::task::spawn_blocking(move || instance.announce(&link));
                }
                let _ = printer.send(banner);
                if is_first && app.config.opens_setup {
                    std::thread::spawn(move || desktop::open_browser(&link));
                }
            }
            let is_asked = tokio::select! {
                () = sleep(LOOK_AROUND_EVERY) => false,
                Some(()) = reloads.recv() => true,
            };
            match &certificate {
                Some(certificate) => certificate.reload(is_asked).await,
                None if is_asked => {
                    info!("SIGHUP reads --tls-cert again, and there is none. The bridge goes on")
                }
                None => {}
            }
        }
    };
    tokio::select! {
        biased;
        () = shutdown => {}
        () = look_around => {}
        () = app.hub.keep_time() => {}
        () = app.keep_saving() => {}
        failure = listener::serve(listener, &app, certificate.clone(), rebind_requests) => return Err(failure),
    }
    info!("shutting down");
    // A round that is under way ends here, cut short.
    let _ = app.hub.with(|room| room.end_round(Scope::Room));
    app.lifetime.shutdown.cancel();
    app.lifetime.tasks.close();
    let _ = timeout(SHUTDOWN_TIMEOUT, app.lifetime.tasks.wait()).await;
    let _ = timeout(LAST_WRITE_TIMEOUT, async { tokio::join!(app.save(), app.finish_recording()) })
        .await;
    Ok(())
}

fn banner_if_changed(app: &App, shown: &mut Vec<String>) -> Option<String> {
    let joining = app.entrance.joining();
    let controls = joining.households.iter().map(|links| links.control.clone());
    let links: Vec<_> = controls.chain([app.entrance.operator_link()]).collect();
    if links == *shown {
        return None;
    }
    let is_first = std::mem::replace(shown, links).is_empty();
    Some(banner::render(app, &joining, is_first))
}
