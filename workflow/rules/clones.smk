rule clones:
    """Find the clones, their tree, and the support for the order of changes."""
    input:
        sample=counts_of_sample,
        control=control_of_sample,
        patient=patient_of_sample,
    output:
        clones="<results>/samples/{sample}/clones.json",
    log:
        "<logs>/samples/{sample}/clones.log",
    priority: 1
    conda:
        "../../envs/oncofish.yaml"
    threads: CHAIN_THREADS
    resources:
        mem_mb=per_sample.memory(600, 300),
        runtime=per_sample.minutes(5, 5),
    params:
        settings=settings_of("clones", "seed", "support.replicates", *ASSUMPTIONS),
    shell:
        "oncofish step clones --sample {input.sample:q} --control {input.control:q}"
        " --patient {input.patient:q} --clones {output.clones:q} --cores {threads}"
        " --seed {params.settings[seed]:q}"
        " --replicates {params.settings[replicates]:q} --tumour {params.settings[tumour]:q}"
        " --filtered {params.settings[filtered]:q} --log {log:q}"


rule clones_figure:
    """Draw a sample's clones beside its nuclei."""
    input:
        sample=counts_of_sample,
        clones="<results>/samples/{sample}/clones.json",
    output:
        figures=sample_drawings(["clones"]),
    log:
        "<logs>/samples/{sample}/clones_figure.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_sample.memory(600, 100),
        runtime=per_sample.minutes(3, 1),
    params:
        settings=settings_of("figures"),
    shell:
        "oncofish step figures --sample {input.sample:q} --clones {input.clones:q}"
        " --figures {output.figures:q} --log {log:q}"


session.part_of("clones", rules.clones, rules.clones_figure)
