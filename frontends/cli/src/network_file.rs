//! The JSON file of a network.

use std::collections::HashSet;
use std::fmt;

use anyhow::{anyhow, bail};
use ndarray::ArrayD;
use planartn::{Complex64, Network, Scalar, Tensor};
use serde::Deserialize;
use serde::de::{self, Deserializer, Visitor};
use serde_path_to_error::Segment;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with the key \"tensors\"")]
pub struct NetworkFile {
    pub tensors: Vec<TensorEntry>,
    /// The indices to leave open.
    pub output: Option<Vec<Index>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with the keys \"indices\", \"shape\" and \"data\"")]
pub struct TensorEntry {
    pub name: Option<String>,
    pub indices: Vec<Index>,
    #[serde(deserialize_with = "sizes")]
    shape: Vec<usize>,
    data: Vec<f64>,
    imag: Option<Vec<f64>>,
    pub position: Option<[f64; 2]>,
}

/// Whole numbers, which some programs write as `2.0`.
fn sizes<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<usize>, D::Error> {
    let whole = |size: f64| match size as usize {
        whole if whole as f64 == size => Ok(whole),
        _ => Err(de::Error::custom(format!("{size} is not a whole number of entries"))),
    };
    Vec::deserialize(deserializer)?.into_iter().map(whole).collect()
}

/// A string, or a whole number that stands for its digits.
pub struct Index(pub String);

impl<'de> Deserialize<'de> for Index {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Name;

        impl Visitor<'_> for Name {
            type Value = Index;

            fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str("a string or a whole number")
            }
            fn visit_str<E: de::Error>(self, name: &str) -> Result<Index, E> {
                Ok(Index(name.into()))
            }
            fn visit_u64<E: de::Error>(self, number: u64) -> Result<Index, E> {
                Ok(Index(number.to_string()))
            }
            fn visit_i64<E: de::Error>(self, number: i64) -> Result<Index, E> {
                Ok(Index(number.to_string()))
            }
        }

        deserializer.deserialize_any(Name)
    }
}

fn describe(number: usize, name: Option<&str>) -> String {
    name.map_or_else(|| format!("tensor {number}"), |name| format!("tensor {number} ({name:?})"))
}

impl NetworkFile {
    pub fn parse(text: &str) -> anyhow::Result<Self> {
        const FORM: &str = r#"{"tensors": [...]}"#;
        match text.trim_start().lines().next().unwrap_or_default() {
            "" => bail!("it is empty, but must be a network in JSON: {FORM}"),
            // serde would take a list for the fields in order.
            first if first.starts_with('[') => bail!("it is a list, but must be an object: {FORM}"),
            first if !first.starts_with('{') => {
                let start: String = first.chars().take(40).collect();
                bail!("it begins with {start:?}, but must be a network in JSON: {FORM}")
            }
            _ => {}
        }
        let file = serde_json::from_str(text).map_err(|error| explain(text, &error))?;
        check_underflow(text).map(|()| file)
    }

    pub fn is_complex(&self) -> bool {
        self.tensors.iter().any(|record| record.imag.iter().flatten().any(|&part| part != 0.0))
    }

    /// `convert` takes each entry to the network's type.
    pub fn to_network<T: Scalar>(&self, convert: fn(Complex64) -> T) -> anyhow::Result<Network<T>> {
        let mut network = Network::new();
        for (number, record) in self.tensors.iter().enumerate() {
            let array = record
                .array(convert)
                .map_err(|cause| anyhow!("{}: {cause}", describe(number, record.name.as_deref())))?;
            let mut tensor = Tensor::new(array, record.indices.iter().map(|index| &index.0));
            if let Some(name) = &record.name {
                tensor = tensor.name(name);
            }
            if let Some(position) = record.position {
                tensor = tensor.position(position);
            }
            network.add(tensor)?;
        }
        if let Some(output) = &self.output {
            network.set_output(output.iter().map(|index| &index.0))?;
        }
        Ok(network)
    }

    /// Each index once, in the order that they are first named.
    pub fn indices(&self) -> Vec<String> {
        let mut seen = HashSet::new();
        let all = self.tensors.iter().flat_map(|record| &record.indices);
        all.filter(|index| seen.insert(&index.0)).map(|index| index.0.clone()).collect()
    }
}

impl TensorEntry {
    pub fn array<T>(&self, convert: fn(Complex64) -> T) -> anyhow::Result<ArrayD<T>> {
        let count: f64 = self.shape.iter().map(|&size| size as f64).product();
        for (key, list) in [("data", Some(&self.data)), ("imag", self.imag.as_ref())] {
            if let Some(list) = list.filter(|list| list.len() as f64 != count) {
                let count = if count < 1e15 { count.to_string() } else { format!("{count:.1e}") };
                bail!("its shape {:?} holds {count} entries, but {key:?} has {}", self.shape, list.len());
            }
        }
        let imag = self.imag.iter().flatten().chain(std::iter::repeat(&0.0));
        let entries = self.data.iter().zip(imag).map(|(&re, &im)| convert(Complex64::new(re, im)));
        ArrayD::from_shape_vec(&self.shape[..], entries.collect())
            .map_err(|_| anyhow!("its shape {:?} is too large", self.shape))
    }
}

/// Refuses valid JSON if it has a number that is not zero, but is read as zero.
fn check_underflow(text: &str) -> anyhow::Result<()> {
    // A quick test, which most files pass: only an exponent of three digits can underflow.
    let has_long_exponent = |minus: usize| {
        matches!(text.as_bytes()[minus - 1..], [b'e' | b'E', _, _, b'0'..=b'9', b'0'..=b'9', ..])
    };
    if !memchr::memchr_iter(b'-', text.as_bytes()).any(has_long_exponent) {
        return Ok(());
    }
    // The number reads as zero, but its mantissa alone does not.
    let is_lost = |word: &&str| {
        word.parse() == Ok(0.0) && word.split(['e', 'E']).take(1).any(|part| part.parse() != Ok(0.0))
    };
    for (line, text) in (1..).zip(text.replace(r"\\", "").replace(r#"\""#, "").lines()) {
        // With the escapes taken out, every second piece between quotes is a name.
        let outside_names = text.split('"').step_by(2);
        if let Some(number) =
            outside_names.flat_map(|part| part.split([',', '[', ']'])).map(str::trim).find(is_lost)
        {
            bail!(
                "line {line}: {number} is too small for a float, and would count as 0: take a factor out of its tensor"
            );
        }
    }
    Ok(())
}

/// Reads a bad file again, more slowly, to say which tensor and key are at fault.
fn explain(text: &str, error: &serde_json::Error) -> anyhow::Error {
    // JSON has no such numbers, but Python writes them.
    const NOT_FINITE: [&str; 3] = ["NaN", "-Infinity", "Infinity"];
    let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or_default();
    let starts_at = |word: &str, back: usize| {
        line.get(error.column().saturating_sub(back)..).is_some_and(|rest| rest.starts_with(word))
    };
    let cause = match NOT_FINITE.into_iter().find(|word| starts_at(word, 1) || starts_at(word, 2)) {
        Some(word) => {
            format!("it is {word}, which is not finite, at line {} column {}", error.line(), error.column())
        }
        None if error.is_syntax() && !error.to_string().starts_with("number out of range") => {
            format!("it is not valid JSON: {error}")
        }
        None => error.to_string(),
    };

    let traced =
        serde_path_to_error::deserialize::<_, NetworkFile>(&mut serde_json::Deserializer::from_str(text));
    let path: Vec<Segment> =
        traced.err().map(|error| error.path().iter().cloned().collect()).unwrap_or_default();
    let [_, Segment::Seq { index }, rest @ ..] = &path[..] else { return anyhow!(cause) };
    let lenient = NOT_FINITE.into_iter().fold(text.to_owned(), |text, word| text.replace(word, "null"));
    let whole: serde_json::Value = serde_json::from_str(&lenient).unwrap_or_default();
    let tensor = describe(*index, whole["tensors"][index]["name"].as_str());
    match rest {
        [Segment::Map { key }, Segment::Seq { index }, ..] => {
            anyhow!("{tensor}, entry {index} of {key:?}: {cause}")
        }
        [Segment::Map { key }, ..] => anyhow!("{tensor}, key {key:?}: {cause}"),
        _ => anyhow!("{tensor}: {cause}"),
    }
}
