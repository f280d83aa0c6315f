//! From the options to a session that is on disk and has a socket, new or resumed.

use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;
use std::path::PathBuf;

use anyhow::{Context as _, Result, ensure};
use paillier_engine::rand_core::Rng;
use paillier_engine::{Ciphertext, SecretKey, SystemRng};
use paillier_files::ciphertext_file::{Reader, check_units, ciphertexts};
use paillier_files::input::Input;
use paillier_files::{advice, refuse, text};

use super::Options;
use super::directory::Directory;
use super::listener::Listener;
use super::record::Record;
use crate::digest::Digest;
use crate::document::Document;
use crate::invite::Invite;
use crate::limits::MAX_VALUES;
use crate::parameters::Parameters;
use crate::tls::Identity;
use crate::token::Token;
use crate::url::ProviderUrl;
use crate::{Observer, Remedy};

const MAX_PEM_BYTES: usize = 256 * 1024;

/// The options, with the files that they name read and checked.
pub(super) struct Plan<'a> {
    options: &'a Options,
    pub(super) inputs: Option<Vec<Ciphertext>>,
    operators_identity: Option<Identity>,
}

impl<'a> Plan<'a> {
    pub(super) fn new(options: &'a Options, inputs: Option<Input>) -> Result<Self> {
        options.parameters.check()?;
        Ok(Self {
            options,
            inputs: (inputs.map(|input| read_inputs(input, options))).transpose()?,
            operators_identity: options.tls.as_ref().map(read_identity).transpose()?,
        })
    }

    pub(super) fn create(
        &self,
        directory: &Directory,
        observer: &dyn Observer,
    ) -> Result<(Record, Listener)> {
        let listener = Listener::bind(self.options.listen)?;
        let url = self.url(listener.address);
        let (pin, own_tls) = match &self.operators_identity {
            Some(identity) => (identity.pin, None),
            None => {
                let pem = Identity::generate_pem(url.host())?;
                (
                    Identity::from_pem(pem.as_bytes(), pem.as_bytes())?.pin,
                    Some(pem),
                )
            }
        };

        let _task = observer.begin("Making the provider's key and the invites", None);
        // The shorter key bounds the values, so this one is no shorter than the players'.
        let bits = self.options.players_key.bits().next_multiple_of(256);
        let provider_key = SecretKey::generate_insecure(bits, &mut SystemRng)?
            .with_degree(self.options.players_key.degree())?
            .with_backend(self.options.players_key.backend())?;
        let mut parameters = self.options.parameters.clone();
        SystemRng.fill_bytes(&mut parameters.session);
        parameters.provider_key = Parameters::modulus_bytes(provider_key.public_key())?;
        parameters.to_session(&self.options.players_key)?;
        let tokens: Vec<_> = parameters.holders().map(|_| Token::random()).collect();
        let record = Record {
            url,
            port: listener.address.port(),
            certificate_sha256: pin,
            parameters,
            token_sha256: tokens.iter().map(Token::digest).collect(),
            inputs_sha256: self.inputs_digest(),
            submission_sha256: None,
            contribution_sha256: BTreeMap::new(),
            receipt_sha256: BTreeMap::new(),
            named: BTreeSet::new(),
            attempt: 0,
            output_is_named: false,
            outcome: None,
            published_until: None,
            announced: false,
        };
        let invites = (record.parameters.holders().zip(&tokens)).map(|(holder, token)| Invite {
            url: record.url.clone(),
            certificate_sha256: pin,
            holder,
            token: token.clone(),
            parameters: record.parameters.clone(),
        });
        let own_tls = own_tls.as_ref().map(|pem| pem.as_str());
        directory.create_session(&record, invites, &provider_key, own_tls)?;
        Ok((record, listener))
    }

    /// The invites are out, so nothing that they state may change, and neither may the inputs.
    pub(super) fn check_unchanged(&self, record: &Record) -> Result<()> {
        let (options, agreed) = (self.options, &record.parameters);
        let remedy = if options.parameters.players_key != agreed.players_key {
            Remedy::SameKey
        } else if options.parameters.as_chosen() != agreed.as_chosen() {
            Remedy::SameParameters([options.parameters.clone(), agreed.clone()].into())
        } else if self.inputs_digest() != record.inputs_sha256 {
            let (had, has) = (record.inputs_sha256.is_some(), self.inputs.is_some());
            Remedy::SameInputs { had, has }
        } else if self.url(self.resumed_address(record)) != record.url {
            Remedy::SameUrl(record.url.clone())
        } else {
            return Ok(());
        };
        let directory = options.dir.display();
        refuse!(remedy, "the session in {directory} was started")
    }

    pub(super) fn identity(&self, directory: &Directory, record: &Record) -> Result<Identity> {
        let identity = match (&self.operators_identity, directory.own_tls()?) {
            (Some(identity), _) => Some(identity.clone()),
            (None, Some(pem)) => {
                Some(Identity::from_pem(&pem, &pem).context("tls.pem is damaged")?)
            }
            (None, None) => None,
        };
        let pinned = identity.filter(|own| own.pin == record.certificate_sha256);
        Ok(pinned.ok_or_else(|| {
            advice!(
                Remedy::SameCertificate,
                "the invites pin another certificate"
            )
        })?)
    }

    fn inputs_digest(&self) -> Option<Digest> {
        let inputs = self.inputs.as_ref()?;
        Some(Digest::of_parts(inputs.iter().map(Ciphertext::to_bytes)))
    }

    fn url(&self, address: SocketAddr) -> ProviderUrl {
        self.options.url.clone().unwrap_or_else(|| address.into())
    }

    pub(super) fn resumed_address(&self, record: &Record) -> SocketAddr {
        let mut address = self.options.listen;
        if address.port() == 0 {
            address.set_port(record.port);
        }
        address
    }
}

fn read_inputs(input: Input, options: &Options) -> Result<Vec<Ciphertext>> {
    let mut reader = Reader::open(input, &options.players_key)?;
    let name = reader.name.clone();
    let (file, session) = (reader.decimals(), options.parameters.decimals);
    let room = MAX_VALUES - options.parameters.participants();
    let mut inputs = Vec::new();
    for entry in &mut reader {
        let entry = entry?;
        if entry.exponent != 0 {
            let (place, e) = (entry.place, entry.exponent);
            refuse!(
                Remedy::InputsWithoutExponents,
                "{name}, {place}: \"e\" is {e}"
            );
        }
        ensure!(
            inputs.len() < room,
            "{name} has over {room} values; a session holds {MAX_VALUES}, the players' included"
        );
        inputs.push(entry);
    }
    ensure!(
        !reader.marks.has_strangers,
        "{name} is the result of a session with contributors, any of whom could have sent garbage"
    );
    if file != session {
        refuse!(
            Remedy::Decimals { file, session },
            "{name} has {file} decimals and the session has {session}"
        );
    }
    check_units(&options.players_key, &inputs).context(name)?;
    Ok(ciphertexts(&inputs))
}

fn read_identity((chain, key): &(PathBuf, PathBuf)) -> Result<Identity> {
    let chain_pem = text::read_small(chain, MAX_PEM_BYTES)?;
    let key_pem = text::read_small(key, MAX_PEM_BYTES)?;
    Identity::from_pem(chain_pem.as_bytes(), key_pem.as_bytes())
        .with_context(|| format!("cannot use {} with {}", chain.display(), key.display()))
}
