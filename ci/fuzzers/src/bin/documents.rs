//! Invites, and the other text that `serve` and `join` read: parameters, statuses, receipts,
//! the provider's record and transcript, contributions, URLs and tokens.
#![cfg_attr(fuzzing, no_main)]

use std::sync::LazyLock;

use paillier_files::text::decode_small;
use paillier_net::contribution::Contribution;
use paillier_net::digest::Digest;
use paillier_net::document::Document;
use paillier_net::holder::ContributorId;
use paillier_net::invite::Invite;
use paillier_net::parameters::Parameters;
use paillier_net::receipt::Receipt;
use paillier_net::serve::record::Record;
use paillier_net::serve::submission::Submission;
use paillier_net::status::Status;
use paillier_net::token::Token;
use paillier_net::url::ProviderUrl;
use paillier_shuffle::Session;

paillier_fuzz::target!(check);

/// That of the pinned contribution.
static SESSION: LazyLock<Session> = LazyLock::new(|| {
    let json = include_bytes!("../../../../cli/tests/network/samples/group/parameters.json");
    let parameters = Parameters::from_json(json).unwrap();
    parameters
        .to_session(&parameters.stated_players_key().unwrap())
        .unwrap()
});

fn check(input: &[u8]) {
    if let Ok(contribution) = Contribution::decode(&SESSION, ContributorId(1), input) {
        assert_eq!(contribution.encode(&SESSION, ContributorId(1)), input);
    }
    if let Ok(parameters) = Parameters::from_json(input) {
        let _ = parameters.to_session(SESSION.players_key());
        let forms = parameters.settings.form.iter();
        (forms.flat_map(|form| &form.fields)).for_each(|field| drop(field.to_string()));
    }
    check_document::<Parameters>(input);
    check_document::<Record>(input);
    check_document::<Receipt>(input);
    check_document::<Status>(input);
    // With a right digest at its end, so that the rest of the file is reached.
    let file = [input, &Digest::of(input).0].concat();
    if let Some(submission) = Submission::parse(file.clone().into()) {
        let mut written = Vec::new();
        submission.write(&mut written).unwrap();
        assert_eq!(written, file);
    }
    if let Ok(text) = decode_small(input) {
        check_document::<Invite>(text.as_bytes());
        if let Ok(url) = text.parse::<ProviderUrl>() {
            assert_eq!(url.to_string().parse::<ProviderUrl>().unwrap(), url);
        }
    }
    if let Some(token) = Token::from_header(input) {
        assert!(token.to_header().as_bytes().eq_ignore_ascii_case(input));
    }
}

fn check_document<T: Document>(input: &[u8]) {
    if let Ok(document) = T::from_json(input) {
        let written = document.to_json();
        assert_eq!(T::from_json(&written).unwrap().to_json(), written);
    }
}
