//! Starts the bridge's parts, and stops them in order.

mod capacity;
mod plan;
pub(crate) mod signals;

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use tokio::sync::Semaphore;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tracing::{info, warn};

use crate::access::{Tokens, secret};
use crate::cli::{NetworkOptions, ServeOptions};
use crate::household::{Household, Profile};
use crate::http::{Site, listener, tls};
use crate::link::Link;
use crate::logging::{self, Throttle};
use crate::metrics::Count;
use crate::recording::Recorder;
use crate::{banner, show};
use capacity::Capacity;
use plan::{Feed, Plan};

/// With the recorder's last write, the exit stays within 2 s.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_millis(1100);

pub(crate) async fn run(options: ServeOptions) -> Result<()> {
    let _log = logging::start(options.log_format, options.log_level);
    let Plan { profiles, feed } = Plan::from_options(&options).await?;
    let stop = signals::stop_requested()?;
    let network = options.network;
    let tls = network.tls_cert.as_ref().zip(network.tls_key.as_ref());
    let tls = tls.map(|(cert, key)| tls::acceptor(cert, key)).transpose()?;
    let capacity = Capacity::claim(network.max_clients, profiles.len());
    let listener = listener::bind(network.place.address(network.share))?;
    let bound = listener.local_addr()?;
    let is_exposed = !bound.ip().is_loopback() || network.public_url.is_some();

    let site = Arc::new(Site {
        tokens: if is_exposed { tokens(&network, &profiles)? } else { None },
        recorder: options.record.map(|folder| Recorder::start(&folder, &profiles)).transpose()?,
        households: profiles.into_iter().map(Household::new).collect(),
        options: network,
        bound,
        client_places: Arc::new(Semaphore::new(capacity.clients)),
        client_numbers: Count::default(),
        first_visit: CancellationToken::new(),
        shutdown: CancellationToken::new(),
        tasks: TaskTracker::new(),
    });
    start_feed(feed, &site);
    show(&banner::render(&site));

    let accepting =
        tokio::spawn(listener::serve(listener, site.clone(), tls, capacity.connections));
    stop.await;
    info!("shutting down");
    accepting.abort();
    site.shutdown.cancel();
    site.tasks.close();
    let _ = timeout(SHUTDOWN_TIMEOUT, site.tasks.wait()).await;
    if let Some(recorder) = &site.recorder {
        recorder.finish();
    }
    Ok(())
}

fn tokens(network: &NetworkOptions, profiles: &[Profile]) -> Result<Option<Tokens>> {
    if network.no_auth {
        warn!(
            "--no-auth: anyone who can reach this bridge can control HOLEG and download recordings"
        );
        return Ok(None);
    }
    Tokens::derive(&secret::load(network)?, profiles.iter().map(|profile| profile.name.as_str()))
        .map(Some)
}

fn start_feed(feed: Feed, site: &Site) {
    match feed {
        Feed::Servers { servers, dialect } => {
            for (place, (server, household)) in
                servers.into_iter().zip(&site.households).enumerate()
            {
                let link = Link {
                    household: household.clone(),
                    server,
                    dialect,
                    track: site.recorder.as_ref().map(|recorder| recorder.track(place)),
                    shutdown: site.shutdown.clone(),
                    log: Throttle::new(),
                };
                site.tasks.spawn(link.run());
            }
        }
        Feed::Replay(replay) => {
            tokio::spawn(replay.run(site.households.clone(), site.first_visit.clone()));
        }
    }
}
