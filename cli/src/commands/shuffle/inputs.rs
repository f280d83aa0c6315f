//! What is shuffled: a list of numbers, or a table.

use anyhow::{Context as _, Result, ensure};
use paillier_engine::{Decimal, Integer};
use paillier_files::input::Input;
use paillier_shuffle::MAX_VALUES;
use paillier_tables::table::lay_out;
use paillier_tables::values::{Answers, ValueFile, ValueOptions};

use super::{Args, SAMPLE_PLAYERS};
use crate::UsageError;
use crate::results::Meaning;

pub(super) enum Inputs {
    List(Box<ValueFile>),
    Table(Answers),
}

impl Inputs {
    pub(super) fn read(args: &Args) -> Result<Self> {
        let (values, group) = (&args.values, &args.group);
        let is_table = values.names_several_columns() || !group.fields.is_empty();
        ensure!(
            is_table || !group.linked,
            UsageError("--linked needs several --column flags, or --field".into())
        );
        let Some(file) = args.file.as_deref() else {
            ensure!(
                !(is_table || values.names_part_of_a_file()),
                UsageError(
                    "--column needs a FILE, as do --sheet and --field; give - to read standard input"
                        .into()
                )
            );
            let size = args.sample_size.map(|size| size as usize).or(args.players);
            return Self::synthetic(size.unwrap_or(SAMPLE_PLAYERS));
        };
        match is_table {
            true => (values.open_table(Some(file), &group.fields, MAX_VALUES)).map(Self::Table),
            false => Ok(Self::List(
                values.open(Some(file), MAX_VALUES as u64)?.into(),
            )),
        }
    }

    /// Profit margins from -10.00 to 40.02 percent, the same on every run.
    fn synthetic(size: usize) -> Result<Self> {
        // The stride is coprime to the range, so no value repeats before all have come.
        const RANGE: i64 = 5003;
        const STRIDE: i64 = 3092;
        let hundredths = (1..=size as i64).map(|index| index * STRIDE % RANGE - 1000);
        let lines = hundredths.map(|value| format!("{}\n", Decimal::new(value.into(), 2)));
        let input = Input::from_bytes("the synthetic sample", lines.collect::<String>());
        let list = ValueFile::open(input, ValueOptions::default(), size as u64)?;
        Ok(Self::List(list.into()))
    }

    pub(super) fn name(&self) -> &str {
        match self {
            Self::List(list) => &list.name,
            Self::Table(answers) => &answers.name,
        }
    }

    /// How many things there are to share among players, and what one is called.
    pub(super) fn size(&self) -> (usize, &'static str) {
        match self {
            Self::List(list) => (list.count as usize, "value"),
            Self::Table(answers) => (answers.table.rows(), "row"),
        }
    }

    pub(super) fn plaintexts(
        &mut self,
        linked: bool,
        bits: u32,
    ) -> Result<(Vec<Integer>, Meaning)> {
        match self {
            Self::List(list) => {
                let mantissas = list.mantissas(list.scale, bits);
                let mantissas =
                    mantissas.context("a value is too large for the shuffle to hide it")?;
                Ok((mantissas, Meaning::Numbers(list.scale.decimals, None)))
            }
            Self::Table(answers) => {
                let form = lay_out(&answers.questions(), linked, bits)?;
                ensure!(
                    answers.table.rows() * form.plaintexts_per_row() <= MAX_VALUES,
                    "{} has more than the limit of {MAX_VALUES} cells",
                    answers.name
                );
                Ok((answers.plaintexts(&form)?, Meaning::Form(form)))
            }
        }
    }
}
