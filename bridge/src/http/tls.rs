//! Loads the files behind `--tls-cert` and `--tls-key`.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::crypto::ring;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::{Error, ServerConfig};

pub(crate) fn acceptor(cert_path: &Path, key_path: &Path) -> Result<TlsAcceptor> {
    let (cert_name, key_name) = (
        format!("--tls-cert {}", cert_path.display()),
        format!("--tls-key {}", key_path.display()),
    );
    let cert_file = std::fs::read(cert_path).with_context(|| format!("cannot read {cert_name}"))?;
    let key_file = std::fs::read(key_path).with_context(|| format!("cannot read {key_name}"))?;

    let chain =
        CertificateDer::pem_slice_iter(without_mark(&cert_file)).collect::<Result<Vec<_>, _>>();
    let chain = chain.ok().filter(|chain| !chain.is_empty()).with_context(|| {
        format!("{cert_name} holds no certificate. It must be a PEM file with BEGIN CERTIFICATE; are the two files swapped?")
    })?;
    let key = PrivateKeyDer::from_pem_slice(without_mark(&key_file)).ok().with_context(|| {
        format!("{key_name} holds no usable key. It must be a PEM file with BEGIN PRIVATE KEY, without a passphrase")
    })?;
    #[allow(
        deprecated,
        reason = "ring lacks post-quantum key exchange, but builds with a C compiler alone"
    )]
    let builder = ServerConfig::builder_with_provider(ring::default_provider().into());
    let config = builder.with_safe_default_protocol_versions()?.with_no_client_auth().with_single_cert(chain, key).map_err(|error| match error {
        Error::InconsistentKeys(_) => anyhow!("{key_name} does not belong to {cert_name}. Use the pair that was issued together"),
        _ => anyhow!("{cert_name} and {key_name} cannot be used ({error}). Have the certificate issued again"),
    })?;
    Ok(Arc::new(config).into())
}

/// Windows editors put a byte-order mark before the first line.
fn without_mark(file: &[u8]) -> &[u8] {
    file.strip_prefix("\u{feff}".as_bytes()).unwrap_or(file)
}
