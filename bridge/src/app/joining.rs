//! How phones get in: the bridge's addresses, the links under them, and a household for each phone.

use std::collections::VecDeque;
use std::net::{IpAddr, SocketAddr};
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use anyhow::{Result, ensure};
use holeg_protocol::Role;
use holeg_protocol::pages::console::{Action, HouseholdLinks, Joining};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use tokio::time::Instant;

use super::App;
use crate::access::Grant;
use crate::config::Network;
use crate::config::address::own_address;
use crate::config::public_url::PublicUrl;
use crate::network;

/// A phone that was given a household counts there for this long before it has connected.
const ARRIVAL_TIME: Duration = Duration::from_secs(60);
const MOST_ARRIVALS: usize = 4096;
/// Released cookies have names in this encoding.
const NAME_ESCAPES: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_');

/// Safe in a URL and in a cookie's name.
pub(crate) fn encoded_name(name: &str) -> String {
    utf8_percent_encode(name, NAME_ESCAPES).to_string()
}

/// Where the bridge can be reached. Every address ends with a slash.
pub(crate) struct Addresses {
    pub(crate) bound: SocketAddr,
    scheme: &'static str,
    in_container: bool,
    /// From the machine's interfaces, the likeliest first.
    own: Vec<String>,
    /// The operator's choice.
    chosen: Option<PublicUrl>,
}

impl Addresses {
    pub(super) fn new(bound: SocketAddr, network: &Network) -> Self {
        let scheme = if network.tls.is_some() { "https" } else { "http" };
        Self { bound, scheme, in_container: network.in_container, own: Vec::new(), chosen: None }
    }

    fn of(&self, ip: IpAddr) -> String {
        let url = format!("{}://{}/", self.scheme, SocketAddr::new(ip, self.bound.port()));
        url.parse::<PublicUrl>().map_or(url, |url| url.to_string())
    }

    fn local(&self) -> String {
        self.of(own_address(self.bound).ip())
    }

    /// Looks at the interfaces again, as a laptop changes networks.
    pub(crate) fn refresh(&mut self) {
        let ips = match self.bound.ip() {
            ip if ip.is_loopback() || self.in_container => Vec::new(),
            ip if ip.is_unspecified() => network::addresses(ip.is_ipv6()),
            ip => vec![ip],
        };
        let now: Vec<_> = ips.into_iter().map(|ip| self.of(ip)).collect();
        let has_gone = |url: &String| self.own.contains(url) && !now.contains(url);
        self.chosen.take_if(|chosen| has_gone(&chosen.to_string()));
        self.own = now;
    }
}

/// When each phone was given which household.
#[derive(Default)]
pub(super) struct Arrivals(VecDeque<(Instant, usize)>);

impl App {
    /// The operator's choice, or else that of `--public-url`.
    pub(crate) fn public_url(&self) -> Option<PublicUrl> {
        self.addresses.lock().chosen.clone().or_else(|| self.config.network.public_url.clone())
    }

    pub(super) fn require_pairing(&self) -> Result<()> {
        if self.config.network.no_auth { Ok(()) } else { self.access.lock().require(&self.config) }
    }

    pub(crate) fn choose_address(&self, url: Option<PublicUrl>) -> Result<()> {
        if url.is_some() {
            self.require_pairing()?;
        }
        self.addresses.lock().chosen = url;
        Ok(())
    }

    pub(crate) fn reissue_links(&self) -> Result<()> {
        ensure!(
            self.access.lock().is_required(),
            "pairing is off, so there are no links to replace. Let phones join, or start with --share"
        );
        self.access.lock().reissue()?;
        self.room.announce(None, &Action::NewLinks);
        Ok(())
    }

    /// A token goes in the fragment, which browsers never send.
    fn fragment(&self, grant: &Grant) -> Option<String> {
        Some(format!("#pair={}", self.access.lock().required_tokens()?.token(grant)?))
    }

    /// On loopback where that leads here, so that it outlasts a change of network.
    pub(crate) fn operator_link(&self) -> String {
        let public = self.config.network.public_url.as_ref().map(ToString::to_string);
        let address = public.unwrap_or_else(|| self.addresses.lock().local());
        format!("{address}operator{}", self.fragment(&Grant::Operator).unwrap_or_default())
    }

    pub(crate) fn joining(&self) -> Joining {
        let public = self.public_url().map(|url| url.to_string());
        let addresses = self.addresses.lock();
        let reachable = public.or_else(|| addresses.own.first().cloned());
        let address = reachable.clone().unwrap_or_else(|| addresses.local());
        let link = |grant: &Grant| Some(format!("{address}{}", self.fragment(grant)?));
        let code = |grant: &Grant| self.access.lock().required_tokens()?.code(grant);
        let links = |(index, name): (usize, String)| {
            let [control, view] =
                [Role::Control, Role::View].map(|role| Grant::Household(name.clone(), role));
            let query = if index == 0 {
                String::new()
            } else {
                format!("?household={}", encoded_name(&name))
            };
            // Without tokens nothing could enforce view-only, so there is no such link.
            let (code, view) = (code(&control), link(&view));
            HouseholdLinks {
                control: link(&control).unwrap_or(format!("{address}{query}")),
                view,
                code,
                name,
            }
        };
        let households: Vec<_> = self.names().into_iter().enumerate().map(links).collect();
        let (link, code) = match &households[..] {
            [only] => (only.control.clone(), only.code.clone()),
            _ => (link(&Grant::Class).unwrap_or_else(|| address.clone()), code(&Grant::Class)),
        };
        Joining {
            other_addresses: addresses.own.iter().filter(|&own| *own != address).cloned().collect(),
            is_chosen_by_hand: addresses.chosen.is_some(),
            is_local: reachable.is_none(),
            was_reached: self.was_reached.load(Relaxed),
            link,
            code,
            households,
            address,
        }
    }

    /// The household with the fewest phones, counting those on their way.
    pub(crate) fn assign_household(&self) -> Option<String> {
        let (Arrivals(arrivals), now) = (&mut *self.arrivals.lock(), Instant::now());
        arrivals.retain(|&(given, _)| now < given + ARRIVAL_TIME);
        arrivals.drain(..arrivals.len().saturating_sub(MOST_ARRIVALS));
        let household = self.room.households().into_iter().min_by_key(|household| {
            let coming = arrivals.iter().filter(|&&(_, id)| id == household.id).count();
            coming + self.room.seats.lock().players(household.id).len()
        })?;
        arrivals.push_back((now, household.id));
        Some(household.name().to_owned())
    }

    pub(crate) fn note_arrival(&self, household: usize) {
        let Arrivals(arrivals) = &mut *self.arrivals.lock();
        if let Some(index) = arrivals.iter().position(|&(_, id)| id == household) {
            arrivals.remove(index);
        }
    }
}
