//! A web address given on the command line.

use std::fmt;
use std::str::FromStr;

use axum::http::Uri;

const FORM: &str =
    "write it as in a browser, such as https://example.org/holeg/ or http://192.168.0.5:8080";

#[derive(Clone, Debug)]
pub(crate) struct PublicUrl {
    /// As browsers write it in the Origin header: lower case, without a default port.
    pub(crate) origin: String,
    pub(crate) host: String,
    /// Empty, or a path with a leading and no trailing slash.
    pub(crate) prefix: String,
}

impl FromStr for PublicUrl {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let wrong = |problem: &str| format!("{problem}; {FORM}");
        let uri: Uri = text.trim().parse().map_err(|_| wrong("this is no URL"))?;
        let (scheme, default_port) = match uri.scheme_str() {
            Some("http") => ("http", ":80"),
            Some("https") => ("https", ":443"),
            _ => return Err(wrong("it must start with http:// or https://")),
        };
        if text.contains(['?', '#', '@']) {
            return Err(wrong("it must have no ?, # or @ part"));
        }
        let host = uri.host().unwrap_or_default().to_ascii_lowercase();
        let authority =
            uri.authority().map(|part| part.as_str().to_ascii_lowercase()).unwrap_or_default();
        if host.is_empty() || (authority != host && uri.port().is_none()) {
            return Err(wrong("its host or port is wrong"));
        }
        let origin =
            format!("{scheme}://{}", authority.strip_suffix(default_port).unwrap_or(&authority));
        Ok(Self { origin, host, prefix: uri.path().trim_end_matches('/').to_owned() })
    }
}

impl fmt::Display for PublicUrl {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}{}/", self.origin, self.prefix)
    }
}

#[cfg(test)]
mod tests {
    use super::PublicUrl;

    #[test]
    fn urls_are_written_as_browsers_do() {
        for (typed, meant) in [
            (" HTTPS://Example.org:443/Lab ", "https://example.org/Lab/"),
            ("http://[::1]:8080", "http://[::1]:8080/"),
        ] {
            assert_eq!(typed.parse::<PublicUrl>().unwrap().to_string(), meant);
        }
        for typed in ["example.org", "ftp://example.org", "http://a/?b", "http://a:99999", ""] {
            assert!(typed.parse::<PublicUrl>().unwrap_err().contains("such as"), "{typed}");
        }
    }
}
