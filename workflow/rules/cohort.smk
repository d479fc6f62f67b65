COHORT_FIGURES = ["overview", "order", "consensus", "clusters", "comparison"]
TABLES = ["clones", "changes", "probes", "findings"]
HAS_COHORT = "cohort" in study.analyses
BY_ANALYSIS = {"paper": FIGURES, "clones": ["clones"], "lineage": LINEAGE_FIGURES}
SAMPLE_FIGURES = [name for key in study.analyses for name in BY_ANALYSIS.get(key, ())]


rule cohort:
    """Tabulate the samples, build consensus trees, cluster patients and compare groups."""
    input:
        roster=ROSTER,
        samples=of_every_sample(
            "<results>/samples/{sample}/sample.json",
            *of("clones", "clones.json"),
            *of("paper", "trees/branching.json"),
            *of("lineage", *in_formats("lineage", LINEAGES[:1], ["json"])),
        ),
        spaces=[f"<results>/samples/{own}/space.json" for own in study.mapped],
        patients=[f"<results>/patients/{name}/clones.json" for name in study.joined],
    output:
        features=report(
            "<results>/cohort/features.tsv",
            caption="../report/tables.rst",
            category="Cohort",
            labels={"figure": "features.tsv"},
        ),
        quality=report(
            "<results>/cohort/quality.tsv",
            caption="../report/tables.rst",
            category="Cohort",
            labels={"figure": "quality.tsv"},
        ),
        comparison=report(
            "<results>/cohort/comparison.tsv",
            caption="../report/tables.rst",
            category="Cohort",
            labels={"figure": "comparison.tsv"},
        ),
        order=report(
            "<results>/cohort/order.tsv",
            caption="../report/tables.rst",
            category="Cohort",
            labels={"figure": "order.tsv"},
        ),
        timing=report(
            "<results>/cohort/timing.tsv",
            caption="../report/tables.rst",
            category="Cohort",
            labels={"figure": "timing.tsv"},
        ),
        main_clones=report(
            "<results>/cohort/main_clones.tsv",
            caption="../report/tables.rst",
            category="Cohort",
            labels={"figure": "main_clones.tsv"},
        ),
        analysis="<results>/cohort/analysis.json",
    log:
        "<logs>/cohort.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_cohort.memory(400, 80),
        runtime=per_cohort.minutes(5, 0.4),
    params:
        settings=settings_of(
            "cohort",
            "seed",
            "cohort.compare",
            "convert.halve_doubled",
            "lineage.events",
        ),
    shell:
        # The roster names the rest: a thousand samples' paths would not fit in one command.
        "oncofish step cohort --roster {input.roster:q} --features {output.features:q}"
        " --quality {output.quality:q} --comparison {output.comparison:q}"
        " --order {output.order:q} --timing {output.timing:q}"
        " --main-clones {output.main_clones:q} --analysis {output.analysis:q}"
        " --seed {params.settings[seed]:q} --compare {params.settings[compare]:q}"
        " --halve-doubled {params.settings[halve_doubled]:q}"
        " --events {params.settings[events]:q} --log {log:q}"


rule cohort_figures:
    """Draw the cohort's figures."""
    input:
        analysis="<results>/cohort/analysis.json",
    output:
        figures=drawings("<results>/cohort/figures", COHORT_FIGURES, "Cohort"),
    log:
        "<logs>/cohort_figures.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_cohort.memory(400, 15),
        runtime=per_cohort.minutes(3, 0.05),
    params:
        settings=settings_of("cohort_figures"),
    shell:
        "oncofish step cohort_figures --analysis {input.analysis:q}"
        " --figures {output.figures:q} --log {log:q}"


session.only_if(len(study.samples) > 1, rules.cohort_figures)
session.part_of("cohort", rules.cohort, rules.cohort_figures)


rule report:
    """Write the report, one HTML file."""
    input:
        roster=ROSTER,
        analysis=["<results>/cohort/analysis.json"] if HAS_COHORT else [],
        figures=in_formats(
            "<results>/cohort/figures",
            COHORT_FIGURES if HAS_COHORT and len(study.samples) > 1 else [],
            ["svg"],
        ),
        samples=of_every_sample(
            "<results>/samples/{sample}/summary.json",
            *of("paper", "figures/distance.svg"),
            *of("clones", "figures/clones.svg"),
            *of("lineage", *in_formats("figures", LINEAGE_FIGURES[:1], ["svg"])),
        ),
        patients=[figures_of_patient(patient) for patient in study.joined],
        panel=[rules.probes.output.choice] if study.pilot else [],
    output:
        html="<results>/report.html",
        manifest="<results>/manifest.json",
        tables=in_formats("<results>/tables", TABLES, ["tsv"]),
        guide="<results>/about_these_files.txt",
    log:
        "<logs>/report.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_cohort.memory(400, 70),
        runtime=per_cohort.minutes(3, 0.15),
    params:
        # A change of formats alone must start a run, which clears away those no longer drawn.
        settings=settings_of(
            "report",
            sample_figures=SAMPLE_FIGURES,
            formats=IMAGE_FORMATS,
            study={"title": config["title"]},
        ),
    shell:
        "oncofish step report --roster {input.roster:q} --analysis {input.analysis:q}"
        " --figures {input.figures:q} --panel {input.panel:q} --html {output.html:q}"
        " --manifest {output.manifest:q} --tables {output.tables:q}"
        " --guide {output.guide:q} --study {params.settings[study]:q}"
        " --sample-figures {params.settings[sample_figures]:q} --log {log:q}"
