rule plan:
    """Choose the chain's length on pilot cells."""
    input:
        model="<results>/samples/{sample}/model.json",
        smoothed="<results>/samples/{sample}/smoothed.json",
    output:
        plan="<results>/samples/{sample}/chain.json",
    log:
        "<logs>/samples/{sample}/plan.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_sample.memory(400, 100),
        runtime=per_sample.minutes(5, 5),
    params:
        settings=settings_of("plan", "seed", "simulate.steps", "simulate.jumps"),
    shell:
        "oncofish step plan --model {input.model:q} --smoothed {input.smoothed:q}"
        " --plan {output.plan:q} --folder={wildcards.sample:q}"
        " --seed {params.settings[seed]:q} --steps {params.settings[steps]:q}"
        " --jumps {params.settings[jumps]:q} --log {log:q}"


rule simulate:
    """Move one population of diploid cells to the model's distribution."""
    input:
        model="<results>/samples/{sample}/model.json",
        plan="<results>/samples/{sample}/chain.json",
    output:
        simulation="<results>/samples/{sample}/simulations/{k}.tsv",
    log:
        "<logs>/samples/{sample}/simulate-{k}.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_sample.memory(300, 60),
        runtime=per_sample.minutes(2, 3),
    params:
        settings=settings_of("simulate", "seed", "simulate.cells"),
    shell:
        "oncofish step simulate --model {input.model:q} --plan {input.plan:q}"
        " --simulation {output.simulation:q} --folder={wildcards.sample:q}"
        " --k {wildcards.k} --seed {params.settings[seed]:q}"
        " --cells {params.settings[cells]:q} --log {log:q}"


rule check:
    """Check that the simulations have mixed."""
    input:
        model="<results>/samples/{sample}/model.json",
        plan="<results>/samples/{sample}/chain.json",
        simulations=SIMULATIONS,
    output:
        mixing="<results>/samples/{sample}/mixing.json",
    log:
        "<logs>/samples/{sample}/check.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_sample.memory(300, 40),
        runtime=per_sample.minutes(2, 0.2),
    params:
        settings=settings_of("check"),
    shell:
        "oncofish step check --model {input.model:q} --plan {input.plan:q}"
        " --simulations {input.simulations:q} --mixing {output.mixing:q} --log {log:q}"


session.part_of("paper", rules.plan, rules.simulate, rules.check)
