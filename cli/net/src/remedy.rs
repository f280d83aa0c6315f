//! Which setting puts a fault right.

use crate::parameters::Parameters;
use crate::url::ProviderUrl;

pub type Advice = paillier_files::advice::Advice<Remedy>;

#[derive(Clone, Debug)]
pub enum Remedy {
    EarlierReceipt,
    NewReceipt,
    InputsWithoutExponents,
    Decimals {
        file: u32,
        session: u32,
    },
    Resume,
    ResumeWithMoreTime,
    SameKey,
    /// The proposed ones, and those that were agreed.
    SameParameters(Box<[Parameters; 2]>),
    SameInputs {
        had: bool,
        has: bool,
    },
    SameUrl(ProviderUrl),
    SameCertificate,
}
