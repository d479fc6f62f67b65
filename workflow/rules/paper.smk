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
        "<results>/samples/B2_DCIS/sample.json",
    output:
        "<results>/paper/measured.json",
    log:
        "<logs>/paper_measure.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=requests.memory(500, 400),
        runtime=requests.minutes(20, 10),
    params:
        settings=settings_of(
            "paper_measure",
            "seed",
            *METHOD_KEYS,
            defaults={key: defaults()[key] for key in METHOD_KEYS},
        ),
    shell:
        step("paper_measure")


rule paper:
    """Draw the paper's figures and write the page of its claims."""
    input:
        "<results>/paper/measured.json",
        "<results>/samples/B2_DCIS/sample.json",
        "<results>/samples/B2_DCIS/model.json",
        "<results>/samples/B2_DCIS/associations.json",
        "<results>/samples/B2_DCIS/events.json",
        "<results>/samples/B2_DCIS/trees/distance.json",
        "<results>/samples/B2_DCIS/lineage/gene.json",
    output:
        "<results>/paper/claims.md",
        "<results>/paper/genes.tsv",
        in_formats("<results>/paper", PAPER_FIGURES, IMAGE_FORMATS),
    log:
        "<logs>/paper.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=requests.memory(600, 100),
        runtime=requests.minutes(5, 1),
    params:
        settings=settings_of("paper"),
    shell:
        step("paper")
