rule space:
    """Test whether the populations are mixed, map them, and list every nucleus."""
    input:
        sample=counts_of_sample,
        clones="<results>/samples/{sample}/clones.json",
    output:
        space="<results>/samples/{sample}/space.json",
        nuclei="<results>/samples/{sample}/nuclei.tsv",
        figures=sample_drawings(["map"]),
    log:
        "<logs>/samples/{sample}/space.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_sample.memory(600, 60),
        runtime=per_sample.minutes(5, 0.5),
    params:
        settings=settings_of("space", "seed"),
    shell:
        "oncofish step space --sample {input.sample:q} --clones {input.clones:q}"
        " --space {output.space:q} --nuclei {output.nuclei:q}"
        " --figures {output.figures:q} --seed {params.settings[seed]:q} --log {log:q}"


session.only_for(study.with_positions, rules.space)
session.part_of("space", rules.space)
