//! TLS 1.3, with the provider's certificate pinned by the invite.

use std::error::Error;
use std::io;
use std::sync::Arc;

use anyhow::{Result, anyhow, ensure};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::version::TLS13;
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, ServerConfig, SignatureScheme,
};
use zeroize::Zeroizing;

use crate::digest::Digest;

/// The provider's certificate and the key to it.
#[derive(Clone)]
pub struct Identity {
    pub config: Arc<ServerConfig>,
    /// Of the first certificate of the chain, in DER.
    pub pin: Digest,
}

impl Identity {
    /// A new self-signed certificate and its key, as one PEM text.
    pub fn generate_pem(host: String) -> Result<Zeroizing<String>> {
        let made = rcgen::generate_simple_self_signed([host])?;
        let key = Zeroizing::new(made.signing_key);
        let key_pem = Zeroizing::new(key.serialize_pem());
        Ok(Zeroizing::new([&*made.cert.pem(), &**key_pem].concat()))
    }

    pub fn from_pem(chain: &[u8], key: &[u8]) -> Result<Self> {
        // The PEM reader's errors quote the text, which may be a key.
        let chain: Vec<_> = CertificateDer::pem_slice_iter(chain)
            .collect::<Result<_, _>>()
            .map_err(|_| anyhow!("the certificate is not valid PEM"))?;
        ensure!(!chain.is_empty(), "there is no certificate in PEM form");
        let key = PrivateKeyDer::from_pem_slice(key)
            .map_err(|_| anyhow!("there is no unencrypted private key in PEM form"))?;
        let pin = Digest::of(&chain[0]);
        let mut config = ServerConfig::builder_with_provider(provider())
            .with_protocol_versions(&[&TLS13])?
            .with_no_client_auth()
            .with_single_cert(chain, key)
            .map_err(unusable)?;
        config.send_tls13_tickets = 0;
        Ok(Self {
            config: Arc::new(config),
            pin,
        })
    }
}

fn unusable(error: rustls::Error) -> anyhow::Error {
    anyhow!(match error {
        rustls::Error::InconsistentKeys(_) =>
            "the private key does not go with the first certificate",
        // rustls has no variant for this one.
        _ if error.to_string().contains("UnsupportedCertVersion") => {
            "the first certificate is not of X.509 version 3; make one with a subjectAltName"
        }
        rustls::Error::InvalidCertificate(_) => "the first certificate is damaged",
        _ =>
            "the private key is not of a supported kind: P-256, P-384, Ed25519, or RSA of 2048 to 4096 bits",
    })
}

/// Trusts the holder of one certificate, whatever its names, dates and issuer, and nobody else.
pub fn pinned_client(pin: Digest) -> Result<ClientConfig> {
    let provider = provider();
    let algorithms = provider.signature_verification_algorithms;
    Ok(ClientConfig::builder_with_provider(provider)
        .with_protocol_versions(&[&TLS13])?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(Pinned { pin, algorithms }))
        .with_no_client_auth())
}

/// Whether a handshake failed because the other end is not the pinned provider.
pub fn is_other_certificate(error: &(dyn Error + 'static)) -> bool {
    // The chain of sources skips what an `io::Error` wraps.
    match error.downcast_ref().and_then(io::Error::get_ref) {
        Some(wrapped) => is_other_certificate(wrapped),
        None => matches!(
            error.downcast_ref(),
            Some(rustls::Error::InvalidCertificate(_))
        ),
    }
}

// rustls deprecates ring for its lack of a post-quantum key exchange, which Paillier lacks too.
// The alternative, aws-lc, is a far larger build.
#[allow(deprecated)]
fn provider() -> Arc<crypto::CryptoProvider> {
    Arc::new(crypto::ring::default_provider())
}

#[derive(Debug)]
struct Pinned {
    pin: Digest,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Pinned {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        _intermediates: &[CertificateDer<'_>],
        _name: &ServerName<'_>,
        _ocsp_response: &[u8],
        _now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        if Digest::of(certificate) == self.pin {
            Ok(ServerCertVerified::assertion())
        } else {
            Err(CertificateError::ApplicationVerificationFailure.into())
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    /// Anyone can show the certificate; this signature proves possession of its key.
    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
