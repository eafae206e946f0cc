//! Where the bridge can be reached. Every address ends with a slash.

use std::net::{IpAddr, SocketAddr};

use crate::config::Network;
use crate::config::address::own_address;
use crate::config::public_url::PublicUrl;

enum Choice {
    /// It counts only while the machine has that address.
    Own(PublicUrl),
    Tunnel(PublicUrl),
}

pub(super) struct Addresses {
    pub(super) bound: SocketAddr,
    scheme: &'static str,
    /// From the machine's interfaces, the likeliest first.
    pub(super) own: Vec<String>,
    choice: Option<Choice>,
    /// The last tunnel's URL, also of an earlier run.
    pub(super) last_tunnel: Option<String>,
}

impl Addresses {
    pub(super) fn new(bound: SocketAddr, network: &Network, last_tunnel: Option<String>) -> Self {
        let scheme = if network.tls.is_some() { "https" } else { "http" };
        Self { bound, scheme, own: Vec::new(), choice: None, last_tunnel }
    }

    fn of(&self, ip: IpAddr) -> String {
        let url = format!("{}://{}/", self.scheme, SocketAddr::new(ip, self.bound.port()));
        url.parse::<PublicUrl>().map_or(url, |url| url.to_string())
    }

    pub(super) fn local(&self) -> String {
        self.of(own_address(self.bound).ip())
    }

    pub(super) fn set_own(&mut self, ips: Vec<IpAddr>) {
        self.own = ips.into_iter().map(|ip| self.of(ip)).collect();
    }

    pub(super) fn choose(&mut self, url: Option<PublicUrl>) {
        let is_own = |url: &PublicUrl| self.own.contains(&url.to_string());
        self.choice =
            url.map(|url| if is_own(&url) { Choice::Own(url) } else { Choice::Tunnel(url) });
        self.last_tunnel =
            if let Some(Choice::Tunnel(url)) = &self.choice { Some(url.to_string()) } else { None };
    }

    pub(super) fn has_choice(&self) -> bool {
        self.choice.is_some()
    }

    pub(super) fn chosen(&self) -> Option<&PublicUrl> {
        match self.choice.as_ref()? {
            Choice::Own(url) => self.own.contains(&url.to_string()).then_some(url),
            Choice::Tunnel(url) => Some(url),
        }
    }
}
