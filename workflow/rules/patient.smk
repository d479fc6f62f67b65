rule patient:
    """Find one tree of clones for all the samples of a patient."""
    input:
        roster=patient_roster,
        samples=patient_inputs,
    output:
        clones="<results>/patients/{patient}/clones.json",
    log:
        "<logs>/patients/{patient}/patient.log",
    # These are the longest jobs. If one came last, the other cores would wait for it.
    priority: 1
    conda:
        "../../envs/oncofish.yaml"
    threads: CHAIN_THREADS
    resources:
        mem_mb=per_patient.memory(600, 2000),
        runtime=per_patient.minutes(10, 100),
    params:
        settings=settings_of("patient", "seed", "support.replicates", *ASSUMPTIONS),
    shell:
        "oncofish step patient --roster {input.roster:q} --clones {output.clones:q}"
        " --seed {params.settings[seed]:q} --replicates {params.settings[replicates]:q}"
        " --tumour {params.settings[tumour]:q} --filtered {params.settings[filtered]:q}"
        " --cores {threads} --log {log:q}"


rule patient_figure:
    """Draw a patient's tree beside each sample's shares."""
    input:
        clones="<results>/patients/{patient}/clones.json",
    output:
        figures=drawings(
            "<results>/patients/{patient}/figures",
            ["clones"],
            "Patients",
            caption="patient",
            patient="{patient}",
        ),
    log:
        "<logs>/patients/{patient}/figure.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_patient.memory(500, 20),
        runtime=per_patient.minutes(3, 0.1),
    params:
        settings=settings_of("patient_figure"),
    shell:
        "oncofish step patient_figure --clones {input.clones:q}"
        " --figures {output.figures:q} --log {log:q}"


rule patient_sample_figure:
    """Draw a sample's nuclei under the names and colours of its patient's clones."""
    input:
        clones="<results>/patients/{patient}/clones.json",
        sample=counts_of_sample,
    output:
        figures=in_formats(
            "<results>/patients/{patient}/figures/samples", ["{sample}"], IMAGE_FORMATS
        ),
    log:
        "<logs>/patients/{patient}/figure-{sample}.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_patient.memory(500, 50),
        runtime=per_patient.minutes(3, 0.1),
    params:
        settings=settings_of("patient_sample_figure"),
    shell:
        "oncofish step patient_sample_figure --clones {input.clones:q}"
        " --sample {input.sample:q} --figures {output.figures:q} --log {log:q}"


session.part_of(
    "clones", rules.patient, rules.patient_figure, rules.patient_sample_figure
)
