METHOD_KEYS = ["smooth", "fit", "simulate", "convert", "trees"]
PAPER_FIGURES = [
    "illustration",
    "condition_1",
    "condition_2",
    "dag",
    "distance",
    "lineage",
    "associations",
    "robustness",
]


rule paper_measure:
    """Measure the paper's claims, by the default prior and by add-one, over seeds."""
    input:
        sample="<results>/samples/B2_DCIS/sample.json",
        clones=expand(of("clones", "clones.json"), sample="B2_DCIS"),
    output:
        measured="<results>/paper/measured.json",
    log:
        "<logs>/paper_measure.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_cohort.memory(500, 400),
        runtime=per_cohort.minutes(20, 10),
    params:
        settings=settings_of(
            "paper_measure",
            config={
                key: config[key] for key in ["seed", "support", "clones", *METHOD_KEYS]
            },
            defaults={key: defaults()[key] for key in METHOD_KEYS},
        ),
    shell:
        "oncofish step paper_measure --sample {input.sample:q}"
        " --clones {input.clones:q} --measured {output.measured:q}"
        " --config {params.settings[config]:q} --defaults {params.settings[defaults]:q}"
        " --log {log:q}"


rule paper:
    """Draw the paper's figures and write the page of its claims."""
    input:
        measured="<results>/paper/measured.json",
        sample="<results>/samples/B2_DCIS/sample.json",
        model="<results>/samples/B2_DCIS/model.json",
        tested="<results>/samples/B2_DCIS/associations.json",
        events="<results>/samples/B2_DCIS/events.json",
        distance="<results>/samples/B2_DCIS/trees/distance.json",
        lineage="<results>/samples/B2_DCIS/lineage/gene.json",
    output:
        claims="<results>/paper/claims.md",
        genes="<results>/paper/genes.tsv",
        figures=in_formats("<results>/paper", PAPER_FIGURES, IMAGE_FORMATS),
    log:
        "<logs>/paper.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_cohort.memory(600, 100),
        runtime=per_cohort.minutes(5, 1),
    params:
        settings=settings_of("paper"),
    shell:
        "oncofish step paper --measured {input.measured:q} --sample {input.sample:q}"
        " --model {input.model:q} --tested {input.tested:q} --events {input.events:q}"
        " --distance {input.distance:q} --lineage {input.lineage:q}"
        " --claims {output.claims:q} --genes {output.genes:q}"
        " --figures {output.figures:q} --log {log:q}"


session.only_if(config["paper"], rules.paper_measure, rules.paper)
