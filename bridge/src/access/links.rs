//! The addresses that people open.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use data_encoding::HEXUPPER;
use holeg_protocol::Role;

use super::{Grant, Tokens};
use crate::cli::NetworkOptions;

/// Interfaces of containers, virtual machines and tunnels, which phones rarely reach.
const VIRTUAL_INTERFACES: &[&str] = &[
    "br-",
    "bridge",
    "cni",
    "docker",
    "podman",
    "tailscale",
    "tap",
    "tun",
    "utun",
    "vbox",
    "veth",
    "virbr",
    "vmnet",
    "wg",
];

/// Where the bridge can be reached. Every base ends with a slash.
pub(crate) struct Bases {
    /// For phones.
    pub(crate) main: String,
    /// The machine's other network addresses.
    pub(crate) others: Vec<String>,
    /// Whether `main` works only on this machine.
    pub(crate) is_local: bool,
}

impl Bases {
    /// Looks at the interfaces anew each time, as a laptop changes networks.
    pub(crate) fn find(options: &NetworkOptions, bound: SocketAddr) -> Self {
        if let Some(url) = &options.public_url {
            return Self { main: url.to_string(), others: Vec::new(), is_local: false };
        }
        let scheme = if options.tls_cert.is_some() { "https" } else { "http" };
        let base = |ip: IpAddr| format!("{scheme}://{}/", SocketAddr::new(ip, bound.port()));
        let ips = match bound.ip() {
            ip if ip.is_loopback() || options.place.in_container => Vec::new(),
            ip if ip.is_unspecified() => network_addresses(ip.is_ipv6()),
            ip => vec![ip],
        };
        let mut bases = ips.into_iter().map(base);
        let first = bases.next();
        let is_local = first.is_none();
        Self {
            main: first.unwrap_or_else(|| base(own_address(bound).ip())),
            others: bases.collect(),
            is_local,
        }
    }
}

/// How a program on this machine reaches a listener.
pub(crate) fn own_address(listener: SocketAddr) -> SocketAddr {
    let ip = match listener.ip() {
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => Ipv4Addr::LOCALHOST.into(),
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => Ipv6Addr::LOCALHOST.into(),
        ip => ip,
    };
    SocketAddr::new(ip, listener.port())
}

fn network_addresses(with_ipv6: bool) -> Vec<IpAddr> {
    let usable = if_addrs::get_if_addrs()
        .unwrap_or_default()
        .into_iter()
        .filter(|interface| interface.oper_status != if_addrs::IfOperStatus::Down)
        .filter(|interface| !interface.is_loopback() && !interface.is_link_local())
        .filter(|interface| with_ipv6 || interface.ip().is_ipv4());
    likeliest_first(usable.map(|interface| (interface.name.clone(), interface.ip())).collect())
}

fn likeliest_first(mut interfaces: Vec<(String, IpAddr)>) -> Vec<IpAddr> {
    interfaces.sort_by_key(|(name, ip)| {
        (
            VIRTUAL_INTERFACES.iter().any(|prefix| name.to_lowercase().starts_with(prefix)),
            ip.is_ipv6(),
        )
    });
    interfaces.into_iter().map(|(_, ip)| ip).collect()
}

/// Makes links under one base. A token goes in the fragment, which browsers never send.
pub(crate) struct Links<'a> {
    pub(crate) base: &'a str,
    pub(crate) tokens: Option<&'a Tokens>,
}

impl Links<'_> {
    pub(crate) fn operator(&self) -> String {
        format!("{}operator{}", self.base, self.fragment(Grant::Operator).unwrap_or_default())
    }

    pub(crate) fn control(&self, place: usize, name: &str) -> String {
        let ending = self.fragment(Grant::Household(place, Role::Control));
        let ending =
            ending.or_else(|| (place > 0).then(|| format!("?household={}", percent_encoded(name))));
        format!("{}{}", self.base, ending.unwrap_or_default())
    }

    /// Without tokens nothing could enforce it, so there is none.
    pub(crate) fn view(&self, place: usize) -> Option<String> {
        Some(format!("{}{}", self.base, self.fragment(Grant::Household(place, Role::View))?))
    }

    fn fragment(&self, grant: Grant) -> Option<String> {
        Some(format!("#pair={}", self.tokens?.token(grant)?))
    }
}

/// Safe in a URL and in a cookie's name.
pub(crate) fn percent_encoded(name: &str) -> String {
    let encode = |byte: u8| match byte {
        b'-' | b'_' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => char::from(byte).to_string(),
        _ => format!("%{}", HEXUPPER.encode(&[byte])),
    };
    name.bytes().map(encode).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn wifi_comes_before_docker_and_ipv6() {
        let interfaces =
            [("docker0", "172.17.0.1"), ("wlan0", "fd00::5"), ("wlan0", "192.168.0.5")];
        let sorted = super::likeliest_first(
            interfaces.map(|(name, ip)| (name.into(), ip.parse().unwrap())).into(),
        );
        assert_eq!(format!("{sorted:?}"), "[192.168.0.5, fd00::5, 172.17.0.1]");
    }
}
