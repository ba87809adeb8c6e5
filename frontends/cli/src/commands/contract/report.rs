//! What `planartn contract` prints.

use planartn::{Complex64, Contraction, Plan, Scalar, Scaled};
use serde::{Serialize, Serializer};

use crate::output;

/// JSON has no −∞, which is written as `null`.
#[derive(Serialize)]
pub struct Report {
    ln_abs: f64,
    phase: [f64; 2],
    /// In decimal, as text, since it may be beyond the range of a float.
    value: String,
    exact: bool,
    largest_bond: usize,
    discarded_weight: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    error_estimate: Option<f64>,
    width: usize,
    swaps: usize,
    #[serde(flatten)]
    tensor: Option<OpenTensor>,
    #[serde(skip_serializing_if = "Option::is_none")]
    marginals: Option<Marginals>,
    #[serde(skip_serializing_if = "Option::is_none")]
    marginals_imag: Option<Marginals>,
}

/// The result of a network with an output, over exp(`ln_abs`).
#[derive(Serialize)]
struct OpenTensor {
    shape: Vec<usize>,
    data: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    imag: Option<Vec<f64>>,
}

/// In the order that the file first names the indices.
struct Marginals(Vec<(String, Vec<f64>)>);

impl Serialize for Marginals {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, values)| (name, values)))
    }
}

fn is_complex<T>() -> bool {
    size_of::<T>() == size_of::<Complex64>()
}

impl Report {
    /// With open legs, the value that is reported is the size of the largest entry.
    pub fn new<T: Scalar + Into<Complex64>>(result: &Contraction<T>, plan: &Plan, has_output: bool) -> Self {
        let entries = result.to_array().mapv(|entry| Scaled::new(entry.mantissa().into(), entry.exponent()));
        let size = |entry: &Scaled<Complex64>| {
            Scaled::new(Complex64::from(entry.mantissa().norm()), entry.exponent())
        };
        let largest =
            entries.iter().max_by(|a, b| a.ln_abs().total_cmp(&b.ln_abs())).expect("no axis is empty");
        let value = if entries.ndim() == 0 { *largest } else { size(largest) };
        let relative = |part: fn(Complex64) -> f64| {
            entries
                .iter()
                .map(|&entry| if entry.is_zero() { 0.0 } else { part((entry / size(largest)).to_scalar()) })
                .collect()
        };
        Self {
            ln_abs: value.ln_abs(),
            phase: [value.phase().re, value.phase().im],
            value: value.to_string(),
            exact: result.is_exact(),
            largest_bond: result.largest_bond(),
            discarded_weight: result.discarded_weight(),
            error_estimate: result.error_estimate(),
            width: plan.width(),
            swaps: plan.swaps(),
            tensor: has_output.then(|| OpenTensor {
                shape: entries.shape().to_vec(),
                data: relative(|entry| entry.re),
                imag: is_complex::<T>().then(|| relative(|entry| entry.im)),
            }),
            marginals: None,
            marginals_imag: None,
        }
    }

    pub fn with_marginals<T: Scalar + Into<Complex64>>(self, marginals: &[(&str, Vec<T>)]) -> Self {
        let parts = |part: fn(Complex64) -> f64| {
            let list = |(name, values): &(&str, Vec<T>)| {
                (name.to_string(), values.iter().map(|&value| part(value.into())).collect())
            };
            Marginals(marginals.iter().map(list).collect())
        };
        Self {
            marginals: Some(parts(|value| value.re)),
            marginals_imag: is_complex::<T>().then(|| parts(|value| value.im)),
            ..self
        }
    }

    pub fn to_text(&self) -> String {
        let discarded = if self.exact {
            "none: the value is exact".into()
        } else {
            format!("{:.1e} (no bound on the error: see --tolerance)", self.discarded_weight)
        };
        let tensor = self.tensor.as_ref().filter(|tensor| !tensor.shape.is_empty());
        let lines = [
            (if tensor.is_some() { "largest entry" } else { "value" }, Some(self.value.clone())),
            (
                if tensor.is_some() { "its logarithm" } else { "ln |value|" },
                Some(format!("{:.12}", self.ln_abs)),
            ),
            ("estimated error", self.error_estimate.map(|estimate| format!("{estimate:.1e}"))),
            ("discarded weight", Some(discarded)),
            ("largest bond", Some(self.largest_bond.to_string())),
            ("widest cut", Some(format!("{} link{}", self.width, if self.width == 1 { "" } else { "s" }))),
            ("swaps", Some(self.swaps.to_string())),
        ];
        let mut text: String =
            lines.into_iter().filter_map(|(label, text)| Some(format!("{label:<18}{}\n", text?))).collect();
        if let Some(OpenTensor { shape, data, imag }) = tensor {
            text += "\nentries, over the largest\n";
            for (offset, place) in ndarray::indices(&shape[..]).into_iter().enumerate() {
                let place = format!("{:?}", ndarray::Dimension::slice(&place));
                text += &format!(
                    "{place:<17} {}\n",
                    number(data[offset], imag.as_ref().map(|imag| imag[offset]))
                );
            }
        }
        if let Some(Marginals(marginals)) = &self.marginals {
            text += "\nmarginals\n";
            for (row, (name, values)) in marginals.iter().enumerate() {
                let imag = |column: usize| self.marginals_imag.as_ref().map(|imag| imag.0[row].1[column]);
                let values: Vec<String> =
                    values.iter().enumerate().map(|(column, &value)| number(value, imag(column))).collect();
                text += &format!("{:<17} {}\n", output::escape_controls(name), values.join("  "));
            }
        }
        text
    }
}

fn number(re: f64, im: Option<f64>) -> String {
    im.map_or_else(|| format!("{re:.9e}"), |im| format!("{re:.9e}{im:+.9e}i"))
}
