//! Steps two children together, and compares what an observer of caches and branches could see.

use std::collections::hash_map::{Entry, HashMap};

use iced_x86::{Instruction, InstructionInfoFactory, Mnemonic, Register, UsedMemory};
use paillier_checks::Result;

use crate::tracee::{Registers, Tracee};

/// The first way in which two runs differed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Leak {
    Branch,
    Address,
    /// Which lanes of a vector were loaded or stored.
    Mask,
}

#[derive(Default)]
pub(crate) struct Outcome {
    pub(crate) steps: u64,
    /// Steps that were the kernel's multiplication.
    pub(crate) products: u64,
    /// With the instruction that showed it.
    pub(crate) leak: Option<(Leak, Instruction)>,
}

/// The instruction by which a kernel multiplies.
#[derive(Clone, Copy)]
pub(crate) struct Multiplier {
    pub(crate) mnemonics: &'static [Mnemonic],
    pub(crate) vector_bytes: usize,
}

struct Decoded {
    instruction: Instruction,
    memory: Vec<UsedMemory>,
}

impl Decoded {
    fn new(instruction: Instruction) -> Result<Self> {
        use Mnemonic::{INVALID, Vmaskmovpd, Vmaskmovps, Vpmaskmovd, Vpmaskmovq};
        let mnemonic = instruction.mnemonic();
        // These take their addresses or masks from vector registers, which are not read here.
        let masked = matches!(mnemonic, Vmaskmovpd | Vmaskmovps | Vpmaskmovd | Vpmaskmovq);
        if masked || instruction.is_vsib() || mnemonic == INVALID {
            return Err(format!("cannot follow {mnemonic:?}").into());
        }
        let mut factory = InstructionInfoFactory::new();
        let memory = factory.info(&instruction).used_memory().to_vec();
        Ok(Self {
            instruction,
            memory,
        })
    }

    fn leak(&self, pair: &[Tracee; 2], registers: &[Registers; 2]) -> Result<Option<Leak>> {
        for access in &self.memory {
            let address = |r: &Registers| access.virtual_address(0, |name, _, _| r.value(name));
            let [first, second] = registers.each_ref().map(address);
            if first.is_none() || first != second {
                return Ok(Some(Leak::Address));
            }
        }
        let mask = self.instruction.op_mask();
        let masked_access = mask != Register::None && !self.memory.is_empty();
        let differs = masked_access && pair[0].mask(mask)? != pair[1].mask(mask)?;
        Ok(differs.then_some(Leak::Mask))
    }

    fn is(&self, multiplier: Multiplier) -> bool {
        multiplier.mnemonics.contains(&self.instruction.mnemonic())
            && self.instruction.op0_register().size() == multiplier.vector_bytes
    }
}

/// Stops at the first difference, at the end of the work, or after `max_products`.
pub(crate) fn compare(
    pair: &[Tracee; 2],
    multiplier: Multiplier,
    max_products: u64,
) -> Result<Outcome> {
    let mut code: HashMap<u64, Decoded> = HashMap::new();
    let mut outcome = Outcome::default();
    let mut previous = Instruction::default();
    while outcome.products < max_products {
        let registers = [pair[0].registers()?, pair[1].registers()?];
        let [at, other] = registers.each_ref().map(Registers::instruction_pointer);
        if at != other {
            outcome.leak = Some((Leak::Branch, previous));
            break;
        }
        let decoded = match code.entry(at) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(Decoded::new(pair[0].instruction_at(at))?),
        };
        previous = decoded.instruction;
        outcome.leak = decoded.leak(pair, &registers)?.map(|leak| (leak, previous));
        outcome.steps += 1;
        outcome.products += u64::from(decoded.is(multiplier));
        if outcome.leak.is_some() || [pair[0].step()?, pair[1].step()?] == [false; 2] {
            break;
        }
    }
    Ok(outcome)
}
