//! Which of this machine's addresses phones can most likely reach.

use std::net::{IpAddr, Ipv4Addr, UdpSocket};

/// Reserved for documentation, so only a default route leads there.
const ELSEWHERE: (Ipv4Addr, u16) = (Ipv4Addr::new(192, 0, 2, 1), 9);

#[derive(Debug)]
struct Candidate {
    ip: IpAddr,
    /// A VPN may hold the default route, and still be no way in for the room.
    is_tunnel: bool,
    /// Of its default route, if it has one.
    metric: Option<u32>,
}

/// The likeliest first. Unplugged links and aliases on the loopback interface are left out.
pub(crate) fn addresses(with_ipv6: bool) -> Vec<IpAddr> {
    let interfaces = if_addrs::get_if_addrs().unwrap_or_default();
    let routes = std::fs::read_to_string("/proc/net/route").unwrap_or_default();
    let (preferred, adapters) = (default_source(), windows_adapters());
    let loopbacks: Vec<_> =
        interfaces.iter().filter(|one| one.is_loopback()).map(|one| device(&one.name)).collect();
    let usable = interfaces.iter().filter(|interface| {
        interface.is_oper_up()
            && !loopbacks.contains(&device(&interface.name))
            && !interface.is_link_local()
            && (with_ipv6 || interface.ip().is_ipv4())
    });
    let candidate = |interface: &if_addrs::Interface| {
        let adapter = adapters.iter().find(|adapter| adapter.ip == interface.ip());
        Candidate {
            ip: interface.ip(),
            is_tunnel: interface.is_p2p() || adapter.is_some_and(|adapter| adapter.is_tunnel),
            metric: (preferred == Some(interface.ip()))
                .then_some(0)
                .or_else(|| adapter?.metric)
                .or_else(|| default_route_metric(&routes, device(&interface.name))),
        }
    };
    likeliest_first(usable.map(candidate).collect())
}

/// Windows does not mark a VPN as point-to-point: WireGuard, Wintun and TAP are "virtual" there.
#[cfg(windows)]
fn windows_adapters() -> Vec<Candidate> {
    use ipconfig::IfType::{EthernetCsmacd, Ieee80211};

    let mut candidates = Vec::new();
    for adapter in ipconfig::get_adapters().unwrap_or_default() {
        let is_tunnel = !matches!(adapter.if_type(), EthernetCsmacd | Ieee80211);
        let metric =
            (!adapter.gateways().is_empty()).then(|| adapter.ipv4_metric().saturating_add(1));
        candidates.extend(adapter.ip_addresses().iter().map(|&ip| Candidate {
            ip,
            is_tunnel,
            metric,
        }));
    }
    candidates
}

#[cfg(not(windows))]
fn windows_adapters() -> Vec<Candidate> {
    Vec::new()
}

/// Linux names an alias after its interface: `lo:1`.
fn device(name: &str) -> &str {
    name.split(':').next().unwrap_or(name)
}

/// Asks the routing table on any system. Connecting a UDP socket sends nothing.
fn default_source() -> Option<IpAddr> {
    let socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0)).ok()?;
    socket.connect(ELSEWHERE).ok()?;
    Some(socket.local_addr().ok()?.ip())
}

/// From Linux's table, which also has the default routes that are not in use.
fn default_route_metric(routes: &str, interface: &str) -> Option<u32> {
    routes.lines().find_map(|line| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [name, "00000000", _, _, _, _, metric, "00000000", ..] if name == interface => {
            Some(metric.parse::<u32>().ok()?.saturating_add(1))
        }
        _ => None,
    })
}

fn likeliest_first(mut candidates: Vec<Candidate>) -> Vec<IpAddr> {
    candidates
        .sort_by_key(|one| (one.is_tunnel, one.metric.is_none(), one.ip.is_ipv6(), one.metric));
    candidates.into_iter().map(|candidate| candidate.ip).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wifi_comes_before_docker_ipv6_and_a_vpn() {
        let routes = "wlan0 00000000 0100A8C0 0003 0 0 600 00000000 0\ndocker0 000011AC 00000000 0001 0 0 0 0000FFFF 0";
        let candidate = |(name, ip): (&str, &str)| Candidate {
            ip: ip.parse().unwrap(),
            is_tunnel: name == "vpn",
            metric: if name == "vpn" { Some(0) } else { default_route_metric(routes, name) },
        };
        let interfaces = [
            ("vpn", "10.8.0.2"),
            ("docker0", "172.17.0.1"),
            ("wlan0", "fd00::5"),
            ("wlan0", "192.168.0.5"),
        ];
        let sorted = likeliest_first(interfaces.map(candidate).into());
        assert_eq!(format!("{sorted:?}"), "[192.168.0.5, fd00::5, 172.17.0.1, 10.8.0.2]");
    }
}
