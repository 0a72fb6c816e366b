// Package eventtag numbers the events of the log as Android's .logtags files do.
//
//	log.Event(eventtag.BootProgressStart, log.Long(uptime.Milliseconds()))
package eventtag

// The tags.
const (
	Liblog                         = 1006
	BootProgressStart              = 3000
	BootProgressSystemRun          = 3010
	SystemServerStart              = 3011
	BootProgressPreloadStart       = 3020
	BootProgressPreloadEnd         = 3030
	BootProgressAMSReady           = 3040
	BootProgressEnableScreen       = 3050
	BootProgressPMSStart           = 3060
	BootProgressPMSSystemScanStart = 3070
	BootProgressPMSDataScanStart   = 3080
	BootProgressPMSScanEnd         = 3090
	BootProgressPMSReady           = 3100
	WMFinishActivity               = 30001
	WMCreateActivity               = 30005
	WMResumeActivity               = 30007
	AMANR                          = 30008
	WMActivityLaunchTime           = 30009
	AMProcBound                    = 30010
	AMProcDied                     = 30011
	WMPauseActivity                = 30013
	AMProcStart                    = 30014
	WMDestroyActivity              = 30018
	AMKill                         = 30023
	AMProcessStartTimeout          = 30037
	AMCrash                        = 30039
)

// Names returns the name under which logcat shows each tag.
func Names() map[uint32]string {
	return map[uint32]string{
		Liblog:                         "liblog",
		BootProgressStart:              "boot_progress_start",
		BootProgressSystemRun:          "boot_progress_system_run",
		SystemServerStart:              "system_server_start",
		BootProgressPreloadStart:       "boot_progress_preload_start",
		BootProgressPreloadEnd:         "boot_progress_preload_end",
		BootProgressAMSReady:           "boot_progress_ams_ready",
		BootProgressEnableScreen:       "boot_progress_enable_screen",
		BootProgressPMSStart:           "boot_progress_pms_start",
		BootProgressPMSSystemScanStart: "boot_progress_pms_system_scan_start",
		BootProgressPMSDataScanStart:   "boot_progress_pms_data_scan_start",
		BootProgressPMSScanEnd:         "boot_progress_pms_scan_end",
		BootProgressPMSReady:           "boot_progress_pms_ready",
		WMFinishActivity:               "wm_finish_activity",
		WMCreateActivity:               "wm_create_activity",
		WMResumeActivity:               "wm_resume_activity",
		AMANR:                          "am_anr",
		WMActivityLaunchTime:           "wm_activity_launch_time",
		AMProcBound:                    "am_proc_bound",
		AMProcDied:                     "am_proc_died",
		WMPauseActivity:                "wm_pause_activity",
		AMProcStart:                    "am_proc_start",
		WMDestroyActivity:              "wm_destroy_activity",
		AMKill:                         "am_kill",
		AMProcessStartTimeout:          "am_process_start_timeout",
		AMCrash:                        "am_crash",
	}
}
