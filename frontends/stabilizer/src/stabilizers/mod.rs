//! A code that is known by its stabilizers alone.

mod algebra;
mod operator;
mod text;

use std::fmt;
use std::str::FromStr;

use planartn_decoding::{Lists, ParitySpan, SparseBits, set_bits};
use planartn_surface_code::{Pauli, PauliString, Syndrome};

use self::operator::Operator;
pub(crate) use self::operator::{pauli_of, paulis_at, places};
use crate::Error;

/// Finding the logical operators takes time as the cube of this, for dense stabilizers.
pub(crate) const MAX_QUBITS: usize = 10_000;
/// This leaves room for as many redundant checks as there are qubits.
const MAX_CHECKS: usize = 2 * MAX_QUBITS;
/// The most Paulis other than I, in all the stabilizers together.
const MAX_WEIGHT: usize = 2_000_000;
/// A message spells out stabilizers of up to so many qubits.
const MOST_SPELLED: usize = 40;
const FROM_ZERO: &str = " (counting from 0)";

/// Any stabilizer code. Its checks measure its stabilizers in the order given, and may be redundant.
///
/// It is parsed from text with one stabilizer a line, in `I` or `_`, `X`, `Y` and `Z`, and prints as such text.
/// A sign, blank lines and `#` comments are passed over. Parsing fails, with the line, where [`Self::new`] does.
///
/// ```
/// use planartn_stabilizer::StabilizerCode;
///
/// let code: StabilizerCode = "+XXXX\n-ZZZZ".parse()?;
/// assert_eq!(code.to_string(), "XXXX\nZZZZ\n");
/// let refusal = "XX_\n_ZZ".parse::<StabilizerCode>().unwrap_err();
/// assert_eq!(refusal.to_string(), "the stabilizers on lines 1 and 2 do not commute: XXI and IZZ");
/// # Ok::<(), planartn_stabilizer::Error>(())
/// ```
#[derive(Clone)]
pub struct StabilizerCode {
    /// The places of each one's bits, where qubit q has its X bit at 2q and its Z bit at 2q + 1.
    stabilizers: Lists,
    /// The same for logical X and then logical Z of each logical qubit in turn.
    logicals: Lists,
    /// For each place, the checks that an error with that bit fires.
    fired: Lists,
    /// For each place, the bits of the *class* that an error with that bit toggles. The class is a string of
    /// logical Paulis, with places as above. Errors with one syndrome are in one coset just when they agree in it.
    toggled: Lists,
    /// It gives an error for each syndrome that has one.
    errors: ParitySpan<Operator>,
}

impl StabilizerCode {
    /// The code of these stabilizers.
    ///
    /// Fails if there are none, if their lengths differ, or if two do not commute, and names them. It also fails
    /// past 10,000 qubits, 20,000 stabilizers, 2·10⁶ Paulis other than I, or 1,000 logical qubits.
    ///
    /// ```
    /// # use planartn_stabilizer::*;
    /// assert!(StabilizerCode::new(["ZZI".parse()?, "IZZ".parse()?]).is_ok());
    /// assert!(StabilizerCode::new(["ZZI".parse()?, "ZZ".parse()?]).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new(stabilizers: impl IntoIterator<Item = PauliString>) -> Result<Self, Error> {
        Self::from_numbered(stabilizers.into_iter().enumerate().map(Ok), "row", FROM_ZERO)
    }

    /// The same from strings, each of which is written as a line of the text would be.
    #[doc(hidden)]
    pub fn from_rows(rows: &[String]) -> Result<Self, Error> {
        let parse = |(number, row): (usize, &String)| match text::parse_line(row) {
            Ok(paulis) => Ok((number, paulis.into())),
            Err(cause) => Err(Error::BadSetting(format!("row {number}{FROM_ZERO}: {cause}"))),
        };
        Self::from_numbered(rows.iter().enumerate().map(parse), "row", FROM_ZERO)
    }

    /// Each stabilizer comes with the number of its `unit`, a row or a line. The `remark` follows such a number.
    fn from_numbered(
        numbered: impl Iterator<Item = Result<(usize, PauliString), Error>>,
        unit: &str,
        remark: &str,
    ) -> Result<Self, Error> {
        let (mut stabilizers, mut numbers, mut qubits, mut weight) = (Lists::default(), Vec::new(), 0, 0);
        for stabilizer in numbered {
            let (number, paulis) = stabilizer?;
            let first = numbers.first().copied().unwrap_or_else(|| {
                qubits = paulis.len();
                number
            });
            weight += paulis.iter().filter(|&&pauli| pauli != Pauli::I).count();
            let cause = if paulis.len() != qubits {
                format!("it has {} qubits, but {unit} {first} has {qubits}", paulis.len())
            } else if !(1..=MAX_QUBITS).contains(&qubits) {
                format!("it has {qubits} qubits, but a code must have from 1 to {MAX_QUBITS}")
            } else if numbers.len() == MAX_CHECKS {
                format!("a code may have at most {MAX_CHECKS} stabilizers")
            } else if weight > MAX_WEIGHT {
                format!("the stabilizers may have at most {MAX_WEIGHT} Paulis other than I in all")
            } else {
                stabilizers.push(places(&paulis).map(|place| place as u32));
                numbers.push(number);
                continue;
            };
            return Err(Error::BadSetting(format!("{unit} {number}{remark}: {cause}")));
        }
        if numbers.is_empty() {
            return Err(Error::BadSetting("there is no stabilizer".into()));
        }
        let fired = anticommuting(&stabilizers, qubits, 0);
        if let Some(pair) = algebra::first_clash(&stabilizers, &fired) {
            let [first, second] = pair.map(|row| numbers[row]);
            let mut cause = format!("the stabilizers on {unit}s {first} and {second}{remark} do not commute");
            if qubits <= MOST_SPELLED {
                let [first, second] = pair.map(|row| spelled(&stabilizers[row], qubits));
                cause += &format!(": {first} and {second}");
            }
            return Err(Error::BadSetting(cause));
        }
        let (errors, logicals) = algebra::solve(&stabilizers, &fired)?;
        let logicals: Lists =
            logicals.iter().map(|logical| logical.places().into_iter().map(|place| place as u32)).collect();
        // An error has a logical X part just if it anticommutes with logical Z.
        Ok(Self { toggled: anticommuting(&logicals, qubits, 1), stabilizers, logicals, fired, errors })
    }

    pub(crate) fn qubit_count(&self) -> usize {
        self.fired.len() / 2
    }

    pub(crate) fn check_count(&self) -> usize {
        self.stabilizers.len()
    }

    pub(crate) fn logical_qubit_count(&self) -> usize {
        self.logicals.len() / 2
    }

    pub(crate) fn stabilizers(&self) -> impl Iterator<Item = PauliString> {
        self.stabilizers.iter().map(|places| spelled(places, self.qubit_count()))
    }

    /// The logical operator of a class.
    pub(crate) fn logical(&self, class: impl Iterator<Item = usize>) -> PauliString {
        paulis_at(class.flat_map(|bit| &self.logicals[bit]).map(|&place| place as usize), self.qubit_count())
    }

    /// The checks that an error with bits at these places fires.
    pub(crate) fn fired_by(&self, places: impl Iterator<Item = usize>) -> SparseBits {
        places.flat_map(|place| &self.fired[place]).map(|&check| check as usize).collect()
    }

    /// The class of an error with bits at these places.
    pub(crate) fn class_of(&self, places: impl Iterator<Item = usize>) -> SparseBits {
        places.flat_map(|place| &self.toggled[place]).map(|&bit| bit as usize).collect()
    }

    /// For an error of the right length.
    pub(crate) fn syndrome(&self, error: &[Pauli]) -> Syndrome {
        let mut syndrome = vec![false; self.check_count()];
        places(error)
            .flat_map(|place| &self.fired[place])
            .for_each(|&check| syndrome[check as usize] ^= true);
        syndrome.into()
    }

    /// Some error with this syndrome and class. Fails if redundant checks contradict each other.
    pub(crate) fn error_with(&self, syndrome: &[bool], class: &SparseBits) -> Result<PauliString, Error> {
        let fired = set_bits(syndrome);
        let reference = self.errors.solve(fired.iter().map(|&check| check as usize));
        let reference = reference.map_err(Error::impossible_syndrome)?.places();
        let change = self.class_of(reference.iter().copied());
        let logical = change.iter().chain(class.iter()).flat_map(|bit| &self.logicals[bit]);
        Ok(paulis_at(logical.map(|&place| place as usize).chain(reference), self.qubit_count()))
    }
}

fn spelled(places: &[u32], qubits: usize) -> PauliString {
    paulis_at(places.iter().map(|&place| place as usize), qubits)
}

/// For each place, the `operators` that an error with that bit anticommutes with. Their numbers are xor `swap`.
fn anticommuting(operators: &Lists, qubits: usize, swap: u32) -> Lists {
    Lists::sorted(2 * qubits, operators.entries().map(|(place, operator)| (place ^ 1, operator ^ swap)))
}

impl FromStr for StabilizerCode {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let lines = (1..).zip(text.lines().flat_map(|line| line.split('\r')));
        let parsed = lines.filter_map(|(number, line)| match text::parse_line(line) {
            Ok(paulis) => (!paulis.is_empty()).then(|| Ok((number, paulis.into()))),
            Err(cause) => Some(Err(Error::BadSetting(format!("line {number}: {cause}")))),
        });
        Self::from_numbered(parsed, "line", "")
    }
}

impl fmt::Display for StabilizerCode {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.stabilizers().try_for_each(|stabilizer| writeln!(formatter, "{stabilizer}"))
    }
}

impl fmt::Debug for StabilizerCode {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("StabilizerCode");
        fields.field("qubits", &self.qubit_count()).field("checks", &self.check_count());
        fields.field("logical_qubits", &self.logical_qubit_count()).finish_non_exhaustive()
    }
}
