//! Loads the files behind `--tls-cert` and `--tls-key`, and again when they are renewed.

use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use parking_lot::Mutex;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::crypto::ring;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::{Error, ServerConfig};
use tracing::{info, warn};

use crate::config::TlsFiles;

/// The bytes of the certificate and of the key, or why they cannot be read.
type Contents = [Result<Vec<u8>, String>; 2];

pub(crate) struct Certificate {
    files: TlsFiles,
    /// What the files held at the last look, and the last pair that was good.
    current: Mutex<(Contents, TlsAcceptor)>,
}

impl Certificate {
    pub(crate) fn load(files: TlsFiles) -> Result<Self> {
        let contents = read(&files);
        let acceptor = acceptor(&files, &contents)?;
        Ok(Self { files, current: Mutex::new((contents, acceptor)) })
    }

    pub(super) fn acceptor(&self) -> TlsAcceptor {
        self.current.lock().1.clone()
    }

    /// Unless `is_asked`, only if the files have changed.
    pub(crate) async fn reload(&self, is_asked: bool) {
        let files = self.files.clone();
        let Ok(contents) = tokio::task::spawn_blocking(move || read(&files)).await else { return };
        let (known, current) = &mut *self.current.lock();
        if is_asked || *known != contents {
            match acceptor(&self.files, &contents) {
                Ok(new) => {
                    *current = new;
                    info!("read the certificate again");
                }
                Err(error) => warn!("the old certificate stays in use: {error:#}"),
            }
            *known = contents;
        }
    }
}

fn read(files: &TlsFiles) -> Contents {
    [&files.cert, &files.key].map(|path| std::fs::read(path).map_err(|error| error.to_string()))
}

fn text<'a>(name: &str, content: &'a Result<Vec<u8>, String>) -> Result<&'a [u8]> {
    let bytes = content.as_ref().map_err(|error| anyhow!("cannot read {name}: {error}"))?;
    let is_utf16 = matches!(
        bytes[..],
        [0xff, 0xfe, ..]
            | [0xfe, 0xff, ..]
            | [1..=255, 0, 1..=255, 0, ..]
            | [0, 1..=255, 0, 1..=255, ..]
    );
    ensure!(
        !is_utf16,
        "{name} is saved as UTF-16, as PowerShell's > does. Save it as UTF-8 or ASCII"
    );
    // Windows editors put a byte-order mark before the first line.
    Ok(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes))
}

fn acceptor(files: &TlsFiles, [cert, key]: &Contents) -> Result<TlsAcceptor> {
    let cert_name = format!("--tls-cert {}", files.cert.display());
    let key_name = format!("--tls-key {}", files.key.display());
    let (cert_file, key_file) = (text(&cert_name, cert)?, text(&key_name, key)?);

    let chain = CertificateDer::pem_slice_iter(cert_file).collect::<Result<Vec<_>, _>>();
    let chain = chain.ok().filter(|chain| !chain.is_empty()).with_context(|| {
        format!("{cert_name} holds no certificate. It must be a PEM file with BEGIN CERTIFICATE; are the two files swapped?")
    })?;
    let key = PrivateKeyDer::from_pem_slice(key_file).ok().with_context(|| {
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
