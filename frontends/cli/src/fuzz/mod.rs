//! Gives arbitrary bytes to each parser.
//!
//! `scripts/fuzz` searches with libFuzzer. The tests replay the files in `tests/corpus`, which are its
//! seeds and its finds, and seeded mutations of them.

mod checks;

/// Panics if a parser does, or breaks a promise. Tells whether it took the input.
type Check = fn(&[u8]) -> bool;

const PARSERS: [(&str, Check); 7] = [
    ("model", checks::model),
    ("shots", checks::shots),
    ("stats", checks::stats),
    ("noise", checks::noise),
    ("code", checks::code),
    ("network", checks::network),
    ("names", checks::names),
];

#[cfg(fuzzing)]
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    static CHECK: std::sync::LazyLock<Check> = std::sync::LazyLock::new(|| {
        let name = std::env::var("PLANARTN_PARSER").unwrap_or_default();
        PARSERS.iter().find(|parser| parser.0 == name).expect("PLANARTN_PARSER names a parser").1
    });
    CHECK(bytes);
});

#[test]
fn parsers_keep_their_promises_on_the_corpus_and_its_mutations() {
    use rand::prelude::*;

    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    for (name, check) in PARSERS {
        let folder = format!("{}/tests/corpus/{name}", env!("CARGO_MANIFEST_DIR"));
        let mut paths: Vec<_> = std::fs::read_dir(folder).unwrap().map(|file| file.unwrap().path()).collect();
        paths.sort();
        let files: Vec<_> = paths.iter().map(|path| std::fs::read(path).unwrap()).collect();
        for (path, file) in paths.iter().zip(&files) {
            let is_seed = path.file_name().unwrap().to_string_lossy().starts_with("good");
            assert!(check(file) || !is_seed, "{} was refused", path.display());
        }
        let mutate = |_: &usize| {
            let (mut bytes, donor) =
                (files.choose(&mut rng).unwrap().clone(), files.choose(&mut rng).unwrap());
            let [at, from] = [&bytes, donor].map(|file| rng.random_range(0..file.len()));
            let [cut, pasted] = [0; 2].map(|_| rng.random_range(0..4));
            bytes.splice(at..bytes.len().min(at + cut), donor[from..].iter().copied().take(pasted));
            check(&bytes)
        };
        let taken = (0..400).filter(mutate).count();
        assert!((1..400).contains(&taken), "{name} took {taken} of 400 mutations");
    }
}
