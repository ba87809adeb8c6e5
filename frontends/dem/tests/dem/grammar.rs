//! The text of a model.

use planartn_dem::ErrorModel;
use proptest::prelude::*;

use crate::support::seeded;

#[track_caller]
fn parse(text: &str) -> ErrorModel {
    text.parse().unwrap()
}

#[test]
fn spellings_of_one_model() {
    let plain = parse("error(0.25) D0 D2 L1\nerror(0.125) D1");
    for text in [
        "\u{feff}ERROR(.25) d0 D2 l1#x\r\n\r\n\t Error( 1.25e-1 )  D1  \r\n\r\n",
        "error(0.25) D0 D2 L1\rerror(0.125) D1\r",
        "error[a # é \\C\\B\\r\\n](0.25) D0 D1 L0 ^ D1 D2 L0 L1\nerror(0.125) D1\nerror() D0\nerror(0.1)",
        "error(0.25) D0 D2 L1\nshift_detectors(1, 2,) 1\ndetector[t](0.5, -1) D0\nerror(0.125) D0",
        "repeat[t] 1{ error(0.25) D0 D2 L1\n} error(0.125) D1\nrepeat 1000000000 {\n}",
        "error(0.25) D0 D2 L1\nerror(0.125) D1\nrepeat 0 {\nerror(0.5) D99999999999999\nshift_detectors 9\n}",
        "error(0.25) D0 D2 L1\nerror(1) D1\nerror(0.875) D1\nshift_detectors 99999999999999999999",
    ] {
        assert_eq!(parse(text), plain, "{text}");
    }
}

#[test]
fn sizes_count_all_that_is_mentioned() {
    let sizes = |text| (parse(text).detector_count(), parse(text).observable_count());
    assert_eq!(sizes(""), (0, 0));
    assert_eq!(sizes("error(0) D4 D4 L2 L2"), (5, 3));
    assert_eq!(sizes("repeat 0 {\nerror(0.1) D5 L3\n}"), (0, 4));
    assert_eq!(sizes("shift_detectors 3\ndetector D1\nshift_detectors 50"), (5, 0));
}

#[test]
fn refusals_name_the_line_and_the_cause() {
    let nested = "repeat 1 {\n".repeat(100_000) + &"}\n".repeat(100_000);
    let doubling = "repeat 2 {\n".repeat(90) + "error(0.1) D0\n" + &"}\n".repeat(90);
    let texts = [
        "error(0.1) D0\r\n\r\nerorr(0.1) D0",
        "QUBIT_COORDS(1, 1) 1",
        "0110",
        "error D0",
        "error(0.1, 0.2) D0",
        "error(-0.1) D0",
        "error(nan) D0",
        "error(0.1 D0",
        "error[tag(0.1) D0",
        "error[\\x](0.1) D0",
        "error(0.1) D-1",
        "error(0.1) D0^D1",
        "error(0.1) D0 ^",
        "error(0.1) D0 {",
        "detector D0 D1",
        "logical_observable(1) L0",
        "shift_detectors D1",
        "repeat 2",
        "\nrepeat 2 {\nerror(0.1) D0",
        "}",
        "repeat 1000000000000 {\n}",
        "\nrepeat 1000000000 {\nerror(0.1) D0\n}",
        "repeat 1000 {\ndetector D0\nshift_detectors 100000\n}",
        "error(0.1) D100000000000000",
        "error(0.1) L999999999999999999999",
        &nested,
        &doubling,
    ];
    insta::assert_snapshot!(texts.map(|text| text.parse::<ErrorModel>().unwrap_err().to_string()).join("\n"));
}

#[derive(Clone, Debug)]
enum Node {
    Error(u8, Vec<(bool, u8)>),
    Shift(u8),
    Repeat(u8, Vec<Node>),
}

impl Node {
    fn any() -> impl Strategy<Value = Self> {
        let targets = prop::collection::vec((any::<bool>(), 0..5u8), 0..4);
        let leaf = prop_oneof![
            (0..=10u8, targets).prop_map(|(p, targets)| Self::Error(p, targets)),
            (0..3u8).prop_map(Self::Shift)
        ];
        leaf.prop_recursive(3, 20, 4, |node| {
            (0..4u8, prop::collection::vec(node, 0..4)).prop_map(|(count, body)| Self::Repeat(count, body))
        })
    }

    /// With an `offset`, it is unrolled.
    fn text(&self, offset: &mut Option<u64>) -> String {
        match (self, *offset) {
            (Self::Error(tenths, targets), _) => {
                let name = |&(is_detector, index): &(bool, u8)| match is_detector {
                    true => format!(" D{}", offset.unwrap_or(0) + u64::from(index)),
                    false => format!(" L{index}"),
                };
                format!(
                    "error({}){}\n",
                    f64::from(*tenths) / 10.0,
                    targets.iter().map(name).collect::<String>()
                )
            }
            (Self::Shift(shift), None) => format!("shift_detectors {shift}\n"),
            (Self::Shift(shift), Some(old)) => {
                *offset = Some(old + u64::from(*shift));
                String::new()
            }
            (Self::Repeat(count, body), None) => {
                format!(
                    "repeat {count} {{\n{}}}\n",
                    body.iter().map(|node| node.text(offset)).collect::<String>()
                )
            }
            (Self::Repeat(count, body), Some(_)) => {
                (0..*count).flat_map(|_| body).map(|node| node.text(offset)).collect()
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn a_model_is_its_unrolled_self(nodes in prop::collection::vec(Node::any(), 0..5)) {
        let model = Node::Repeat(1, nodes);
        let [rolled, unrolled] = [None, Some(0)].map(|mut offset| parse(&(model.text(&mut offset) + "logical_observable L4")));
        prop_assert_eq!(rolled, unrolled);
    }

    #[test]
    fn any_text_is_a_model_or_is_refused_at_one_of_its_lines(
        text in r"((error|detector|repeat|shift_detectors|logical_observable|\}|é)(\[[a\\C#]{0,2}\]?)?(\([0-9.,e-]{0,4}\)?)?( [DL^é]?[0-9]{0,2}(9{20})?){0,3}( \{)?\n?){0,5}"
    ) {
        if let Err(error) = text.parse::<ErrorModel>() {
            let has_place = matches!(error, planartn_dem::Error::BadModel { line, .. } if (1..=text.lines().count()).contains(&line));
            prop_assert!(has_place);
        }
    }
}
