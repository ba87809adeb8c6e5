use std::collections::HashMap;

use planartn_surface_code::*;

use crate::support::*;

#[derive(Debug, serde::Deserialize)]
pub struct Case {
    code: String,
    pub distance: String,
    pub deformation: String,
    pub noise: String,
    pub p: f64,
    error: String,
    syndrome: String,
    ln_p: HashMap<String, Option<f64>>,
}

impl Case {
    pub fn read(lines: &str) -> Vec<Self> {
        lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    pub fn assert_decodes(&self, method: Method, chi: usize, tolerance: f64) -> Decoding {
        let (code, error) = (
            code(&format!("{} {} {}", self.code, self.distance, self.deformation)),
            self.error.parse().unwrap(),
        );
        let syndrome = code.syndrome(&error).unwrap();
        assert_eq!(syndrome.to_string(), self.syndrome);
        let decoder = Decoder::with_chi(&code, &uniform(&code, &self.noise, self.p), method, chi).unwrap();
        let decoding = decoder.decode(&syndrome).unwrap();
        let expected = Pauli::ALL.map(|logical| self.ln_p[&logical.to_string()].unwrap_or(f64::NEG_INFINITY));
        let mut found = cosets_of(&code, &error, &decoding);
        let mut expected = expected;
        if (self.deformation.as_str(), self.noise.as_str()) == ("xy", "phaseflip") {
            // The only other coset takes dozens of errors, and lies below round-off.
            let likeliest = expected.iter().copied().fold(f64::MIN, f64::max);
            assert!(found.iter().all(|&found| found < likeliest + tolerance));
            (0..4).filter(|&coset| expected[coset] < likeliest).collect::<Vec<_>>().into_iter().for_each(
                |coset| {
                    (found[coset], expected[coset]) = (0.0, 0.0);
                },
            );
        }
        assert_close(found, expected, tolerance, (method, self));
        decoding
    }
}

#[test]
fn a_large_bond_gives_the_exact_cosets() {
    let cases = Case::read(include_str!("../data/cosets.jsonl"));
    assert_eq!(cases.len(), 112);
    for case in cases {
        case.assert_decodes(Method::Mps, 64, 1e-6);
        case.assert_decodes(Method::Guided, 128, 1e-6);
    }
}

/// The depolarizing table of the paper, in the digits on which qecsim and a second implementation agree.
#[test]
fn mps_gives_the_published_cosets_of_the_empty_syndrome() {
    let table = [
        (2, [1.11782e-55, 2.81823e-89, 3.60407e-123, 1.64811e-90]),
        (3, [1.11781e-55, 2.81777e-89, 7.64512e-122, 1.70853e-90]),
        (4, [1.11781e-55, 2.81781e-89, 2.78928e-122, 1.77812e-90]),
    ];
    let code = planar("25");
    for (chi, expected) in table {
        let decoder =
            Decoder::with_chi(&code, &uniform(&code, "depolarizing", 0.1), Method::Mps, chi).unwrap();
        let error = code.logical(Pauli::I);
        let decoding = decoder.decode(&code.syndrome(&error).unwrap()).unwrap();
        assert_close(cosets_of(&code, &error, &decoding), expected.map(f64::ln), 1e-4, chi);
        assert_eq!(decoding.convergence(), Convergence::Unchecked);
    }
}

#[test]
fn contracted_cosets_of_drawn_errors() {
    let code = planar("9");
    let noise = uniform(&code, "depolarizing", 0.15);
    let errors = draw(&noise, 3);
    let decodings =
        decode_errors(&code, &Decoder::with_chi(&code, &noise, Method::Mps, 16).unwrap(), &errors);
    let lines: Vec<_> = errors
        .iter()
        .zip(&decodings)
        .map(|(error, decoding)| format!("{:.3?}", cosets_of(&code, error, decoding)))
        .collect();
    insta::assert_snapshot!(lines.join("\n"));
}
