use planartn_study::*;
use planartn_surface_code::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

fn noise(text: &str) -> Result<Noise, String> {
    parse_noise(text, &SurfaceCode::new(Family::Rotated, "1x2".parse().unwrap()))
        .map_err(|error| error.to_string())
}

#[test]
fn noise_as_people_save_it() {
    let expected = [Rates::new(0.1, 0.0, 0.25).unwrap(), Rates::new(0.0, 0.005, 0.0).unwrap()];
    for text in [
        "px,py,pz\n0.1,0,0.25\n0,0.005,0\n",
        "\u{feff}Chip A, Monday\r\n\r\nPZ ; Px ; pY ;\r\n0,25 ; 0,1 ; 0 ;\r\n;;;\r\n0;0;5E-3;",
        "sep=;\npx;py;pz\n10%;0;25 %\n0;0,005;0\n\n",
        "qubit\tpx\tpy\tpz\r0\t0,1\t0\t0,25\r1\t0\t0,005\t0\r",
        "\"px\", \"py\", \"pz\"\n\"0,1\", 0, \"0,25\"\n0,\"0,005\",0",
        "# px py pz\n1.0e-01  0 2.5e-01\n 0 5e-03 0\n",
        "# px,py,pz\n0.1,0,0.25\n0,0.005,0\n",
        ",px,py,pz\n0,0.1,0,0.25\n1,0,0.005,0\n",
        "\n0.1,0,0.25\n0,0.005,0\n",
        "0,1;0;0,25\n0;0,005;0\n",
        "0.1,0,0.25,\n0,0.005,0,\n",
        ";;;;\r\n;0,1;0;0,25;;\r\n;0;0,005;0;;\r\n",
        "qubit,px,py,pz\n1,0,0.005,0\n0,0.1,0,0.25\n",
        "px;py;pz;Qubit\n0;0,005;0;2\n0,1;0;0,25;1\n",
        "# qubit px py pz\n1.0e+00 0 0.005 0\n0.0e+00 0.1 0 0.25\n",
        "px,py,pz\n0.1,0,0.25\npy,pz,px\n0.005,0,0\n",
    ] {
        assert_eq!(noise(text).unwrap().rates(), expected, "{text:?}");
    }
}

#[test]
fn a_column_that_is_passed_over_gets_a_note() {
    let code = SurfaceCode::new(Family::Rotated, "1x2".parse().unwrap());
    for (name, [first, second], expected) in [
        ("qubit", ["0", "0"], Some("the column qubit is ignored")),
        ("qubit", ["3", "2"], Some("the column qubit is ignored")),
        ("qubit", ["q1", "q0"], Some("the column qubit is ignored")),
        ("qubit", ["1", ""], Some("the column qubit is ignored")),
        ("id", ["1", "0"], Some("if the column \"id\" numbers the qubits")),
        ("id", ["0", "1"], None),
        ("t1", ["80", "55"], None),
    ] {
        let text = format!("{name},px,py,pz\n{first},0.1,0,0\n{second},0.2,0,0\n");
        let (noise, note) = parse_noise_for_code(&text, &code.clone().into()).unwrap();
        assert_eq!(noise.rates()[0].probability(Pauli::X), 0.1, "{text}");
        assert_eq!(note.is_some(), expected.is_some(), "{text}");
        assert!(note.zip(expected).is_none_or(|(note, expected)| note.contains(expected)), "{text}");
    }
}

#[test]
fn bad_noise_is_refused_with_its_row() {
    for (text, expected) in [
        ("px,py,pz\n0,0,0\n\n0.5,0.4,0.2\n", "line 4 (row 2): px + py + pz is 1.1"),
        ("px,py,pz\n0,0,0\n", "row 2 is missing: there are 1 rows, but the rotated 1x2 code has 2 qubits"),
        ("0,0,0\n0,0,0\n0,0,0\n", "line 3 (row 3) is one too many"),
        ("px,py,pz\n0,0,-1\n0,0,0\n", "line 2 (row 1): pz is -1"),
        ("px,py,pz\n0,nan,0\n0,0,0\n", "line 2: py is \"nan\", but must be a number"),
        ("px,py,pz\n0,0\n0,0,0\n", "line 2: pz is missing"),
        ("px,py,pz\n0,1,0,0\n0,0,0\n", "line 2: it has 4 fields, but the header has 3"),
        ("0,0,0,\n0,0,0,1\n", "line 2: it has 4 fields"),
        ("px,py,pz,PX\n", "line 1: two columns are named px"),
        ("x,y,z\n0,0,0\n0,0,0\n", "found no header line with the columns px, py, pz"),
    ] {
        assert!(noise(text).unwrap_err().starts_with(expected), "{:?}", noise(text));
    }
}

#[test]
fn stats_as_people_save_them() {
    let clean = format!("{}\n       100,7,2,1.5,auto,a,\"{{\"\"d\"\":3,\"\"p\"\":0.1}}\",", Stats::HEADER);
    let expected: Stats = clean.parse().unwrap();
    assert_eq!((expected.rows()[0].discards, &expected.rows()[0].json_metadata["p"]), (2, &0.1.into()));
    let half = "Errors;SHOTS;discards;seconds;decoder;strong_id;json_metadata\r\n";
    let metadata = "auto;a; \"{\"\"p\"\":0.1,\"\"d\"\":3}\" \r\n";
    let saved = format!("Monday's run\r\n{half}3;40;2;0,5;{metadata};;;;\r\n{half}4.0;60;0;1;{metadata}");
    assert_eq!(saved.parse::<Stats>().unwrap(), expected);
    assert_eq!(expected.to_string().parse::<Stats>().unwrap(), expected);

    for (row, cause) in [
        ("1.000,7,0,1,auto,a,null,", "line 3: shots is \"1.000\", but must be a whole number"),
        ("5,7,0,1,auto,b,null,", "line 3: shots is \"5\", but must be at least the sum"),
        ("9,7,0,1,auto,b,{,", "line 3: json_metadata is \"{\", but must be JSON"),
        ("9,7,0,1,auto,a,null,", "line 3: the rows with the strong_id a differ"),
    ] {
        let error = format!("{clean}\n{row}").parse::<Stats>().unwrap_err().to_string();
        assert!(error.starts_with(cause), "{error}");
    }
}

#[test]
fn a_file_cut_at_any_byte_resumes_to_the_same_counts() {
    let (folder, mut study) = (tempfile::tempdir().unwrap(), study("2", "bitflip", &[0.1, 0.3], "auto"));
    (study.max_shots, study.threads) = (Some(40), 1);
    let (path, whole) = (folder.path().join("stats.csv"), run(&study));
    let text = whole.to_string();
    for length in 0..=text.len() {
        std::fs::write(&path, &text[..length]).unwrap();
        let mut file = StatsFile::open(&path).unwrap();
        let more = study.run(&file.stats().clone(), |_| std::ops::ControlFlow::Continue(())).unwrap();
        file.append(more.rows()).unwrap();
        let stored: Stats = std::fs::read_to_string(&path).unwrap().parse().unwrap();
        assert_eq!((counts(&stored), file.backup()), (counts(&whole), None), "{:?}", &text[..length]);
    }
}

#[test]
fn a_file_cut_at_any_byte_gives_the_counts_of_its_whole_lines() {
    let (folder, mut study) = (tempfile::tempdir().unwrap(), study("2", "bitflip", &[0.1, 0.3], "auto"));
    study.max_shots = Some(40);
    let (path, ours) = (folder.path().join("stats.csv"), run(&study).to_string());
    let of_sinter = r#"      1000,        61,         0,   0.107,pymatching,a1,"{""d"":3,""eta"":Infinity}","{""hits"":7}""#;
    let padded = format!("{ours}{of_sinter}\r\n{ours}");
    // A spreadsheet takes the padding out.
    for text in [padded.replace(' ', ""), padded.clone()] {
        for length in text.find('\n').unwrap()..=text.len() {
            let (start, rest) = text.split_at(length);
            let is_at_end = rest.is_empty() || rest.starts_with(['\r', '\n']);
            let whole = if is_at_end { start } else { start.trim_end_matches(|found| found != '\n') };
            let last = &start[whole.len()..];
            // These cuts leave what would be a whole row of another program's, with no custom counts.
            let is_ours_as_written = text == padded && !last.contains("pymatching");
            let looks_whole =
                last.ends_with("}\",") && !is_ours_as_written || last.ends_with("}\"") && text != padded;
            if looks_whole {
                continue;
            }
            let expected = counts(&whole.parse().unwrap());
            let (stats, note) =
                Stats::parse_with_note(start).unwrap_or_else(|error| panic!("{error}: {last}"));
            assert_eq!(
                (counts(&stats), note.is_some()),
                (expected.clone(), !last.trim().is_empty()),
                "{last}"
            );

            std::fs::write(&path, start).unwrap();
            let file = StatsFile::open(&path).unwrap();
            assert_eq!((counts(file.stats()), file.note()), (expected.clone(), note.as_deref()), "{last}");
            assert_eq!(counts(&std::fs::read_to_string(&path).unwrap().parse().unwrap()), expected, "{last}");
            file.backup().into_iter().for_each(|backup| std::fs::remove_file(backup).unwrap());
        }
    }
}

#[test]
fn pythons_words_for_numbers_are_read_and_written_back() {
    let metadata = r#""{""a"":[-Infinity,NaN],""eta"":Infinity,""name"":""\""NaN""}""#;
    let mut stats: Stats = format!("{}\n9,1,0,1,x,a,{metadata},", Stats::HEADER).parse().unwrap();
    let expected = serde_json::json!({"a": ["-Infinity", "NaN"], "eta": "Infinity", "name": "\"NaN"});
    assert_eq!(stats.rows()[0].json_metadata, expected);
    assert!(stats.to_string().contains(metadata));
    stats.ignore("eta");
    assert!(!stats.to_string().contains("eta\""));
}

#[test]
fn each_of_several_joined_files_has_its_own_header() {
    let header = "shots,errors,discards,seconds,decoder,strong_id,json_metadata";
    let swapped = header.replace("errors,discards", "discards,errors");
    let stats: Stats = format!("{header}\n9,1,0,1,x,a,null\n{swapped}\n9,0,2,1,x,a,null").parse().unwrap();
    assert_eq!((stats.rows()[0].errors, stats.rows()[0].discards), (3, 0));
    let run_together = format!("{0}\n9,1,0,1,x,a,null,{0}\n", Stats::HEADER).parse::<Stats>();
    assert!(run_together.unwrap_err().to_string().starts_with("line 2: a row runs into a header"));
}

#[test]
fn a_file_is_never_lost() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("stats.csv");
    for other in ["my thesis", "12\n13", "px,py,pz\n0,0,0\n"] {
        std::fs::write(&path, other).unwrap();
        assert!(StatsFile::open(&path).is_err());
        assert_eq!(std::fs::read_to_string(&path).unwrap(), other);
    }

    let saved = "\u{feff}shots;errors;discards;seconds;decoder;strong_id;json_metadata;note\r\n9;1;0;0,5;x;a;null;mine";
    let bytes: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
    std::fs::write(&path, &bytes).unwrap();
    let file = StatsFile::open(&path).unwrap();
    assert_eq!(std::fs::read(file.backup().unwrap()).unwrap(), bytes);
    assert_eq!(std::fs::read_to_string(&path).unwrap(), saved.parse::<Stats>().unwrap().to_string());
    assert!(StatsFile::open(&path).unwrap_err().to_string().contains("another run"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn stats_that_parse_are_written_whole(rows in r#"([0-9]{1,3},[0-9],[01],[0-9.]{1,3},[a-c"é ;]{0,4},[ab"]{1,2},(null|1|"\{""d"":[1-3]\}"),("\{""x"":-?[0-9]\}")?[\r\n]{1,2}){0,4}"#) {
        if let Ok(stats) = format!("{}\n{rows}", Stats::HEADER).parse::<Stats>() {
            prop_assert_eq!(counts(&stats.to_string().parse().unwrap()), counts(&stats));
        }
    }

    #[test]
    fn any_noise_is_read_or_refused(text in r#"(px[,; ]py[,; ]pz\n)?[01.,;" \t\r\n%é#-]{0,24}"#) {
        prop_assert!(noise(&text).map_or_else(|cause| !cause.is_empty(), |noise| noise.rates().len() == 2));
    }
}
